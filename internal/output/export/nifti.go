package export

import (
	"encoding/binary"
	"math"
	"slices"

	"voxview/internal/volume"
)

var niftiTypes = map[volume.DType]int64{
	volume.Uint8: 2, volume.Int16: 4, volume.Int32: 8, volume.Float32: 16, volume.Float64: 64,
	volume.Int8: 256, volume.Uint16: 512, volume.Uint32: 768, volume.Int64: 1024, volume.Uint64: 1280,
}

// niftiField is a run of numbers, with its offset and the width of each in NIfTI-1 and in NIfTI-2.
type niftiField struct {
	offset, width [2]int
	integers      []int64
	floats        []float64
}

// planNIfTI writes NIfTI-1, or NIfTI-2 where an axis is too long for that.
func planNIfTI(im *image) (layout, error) {
	im.useCommonType()
	size := im.Size()
	dim := []int64{3, int64(size[0]), int64(size[1]), int64(size[2]), int64(im.Timepoints), int64(len(im.Channels)), 1, 1}
	if len(im.Channels) > 1 {
		dim[0] = 5
	} else if im.Timepoints > 1 {
		dim[0] = 4
	}
	version, header := 0, make([]byte, 348+4)
	copy(header[344:], "n+1\x00")
	dataOffset := niftiField{offset: [2]int{108}, width: [2]int{4}, floats: []float64{float64(len(header))}}
	if slices.Max(dim) > math.MaxInt16 {
		version, header = 1, make([]byte, 540+4)
		copy(header[4:], "n+2\x00\r\n\x1a\n")
		dataOffset = niftiField{offset: [2]int{1: 168}, width: [2]int{1: 8}, integers: []int64{int64(len(header))}}
	}

	const millimetres, alignedAnatomy = 2, 2
	var unit, sformCode int64
	if im.hasUnit() {
		unit = millimetres
	}
	if im.Direction != nil {
		sformCode = alignedAnatomy
	}
	axes, origin := im.placement()
	pixdim, srow := []float64{1, 1, 1, 1, 1, 1, 1, 1}, []float64{}
	for i := range 3 {
		pixdim[1+i] = im.millimetres(im.step[i])
		srow = append(srow, axes[0][i], axes[1][i], axes[2][i], origin[i])
	}
	slope, intercept := im.Rescale()
	for _, field := range []niftiField{
		{[2]int{0, 0}, [2]int{4, 4}, []int64{int64(len(header) - 4)}, nil},
		{[2]int{40, 16}, [2]int{2, 8}, dim, nil},
		{[2]int{68, 504}, [2]int{2, 4}, []int64{niftiIntent(im)}, nil},
		{[2]int{70, 12}, [2]int{2, 2}, []int64{niftiTypes[im.DType], int64(8 * im.DType.Size())}, nil},
		{[2]int{76, 104}, [2]int{4, 8}, nil, pixdim},
		dataOffset,
		{[2]int{112, 176}, [2]int{4, 8}, nil, []float64{slope, intercept}},
		{[2]int{123, 500}, [2]int{1, 4}, []int64{unit}, nil},
		{[2]int{254, 348}, [2]int{2, 4}, []int64{sformCode}, nil},
		{[2]int{280, 400}, [2]int{4, 8}, nil, srow},
	} {
		field.put(header, version)
	}
	return layout{header: header, channelsLast: true}, nil
}

func niftiIntent(im *image) int64 {
	const label, vector, rgb, rgba = 1002, 1007, 2003, 2004
	switch channels := len(im.Channels); {
	case im.Labels:
		return label
	case im.RGB && channels == 3:
		return rgb
	case im.RGB && channels == 4:
		return rgba
	case channels > 1:
		return vector
	}
	return 0
}

func (f niftiField) put(header []byte, version int) {
	width, values := f.width[version], slices.Clone(f.integers)
	for _, value := range f.floats {
		if width == 4 {
			values = append(values, int64(math.Float32bits(float32(value))))
		} else {
			values = append(values, int64(math.Float64bits(value)))
		}
	}
	for i, value := range values {
		copy(header[f.offset[version]+i*width:][:width], binary.LittleEndian.AppendUint64(nil, uint64(value)))
	}
}
