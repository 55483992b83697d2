// Package metaimage reads ITK's MetaImage files, .mha and .mhd.
package metaimage

import (
	"cmp"
	"context"
	"strings"

	"voxview/internal/format"
	"voxview/internal/format/flat"
	"voxview/internal/store"
	"voxview/internal/volume"
)

// Format opens a .mha or .mhd file.
var Format = format.Format{Name: "MetaImage", Open: open}

// elementTypes has MetaIO's own sizes: its long is 32 bits everywhere.
var elementTypes = map[string]volume.DType{
	"MET_CHAR": volume.Int8, "MET_UCHAR": volume.Uint8, "MET_SHORT": volume.Int16, "MET_USHORT": volume.Uint16,
	"MET_INT": volume.Int32, "MET_UINT": volume.Uint32, "MET_LONG": volume.Int32, "MET_ULONG": volume.Uint32,
	"MET_LONG_LONG": volume.Int64, "MET_ULONG_LONG": volume.Uint64, "MET_FLOAT": volume.Float32, "MET_DOUBLE": volume.Float64,
}

var roles = []flat.Role{flat.X, flat.Y, flat.Z, flat.Time, flat.Channel}

// startingSides are the LPS vectors for the letters of AnatomicalOrientation, which name where an axis comes from.
var startingSides = map[byte][3]float64{
	'R': {1, 0, 0}, 'L': {-1, 0, 0}, 'A': {0, 1, 0}, 'P': {0, -1, 0}, 'I': {0, 0, 1}, 'S': {0, 0, -1},
}

func open(ctx context.Context, target format.Target) (volume.Source, error) {
	if !isHeader(flat.HeadText(target)) {
		return nil, format.ErrOtherFormat
	}
	lines := flat.NewLines(ctx, target)
	h, err := readHeader(lines)
	if err != nil {
		return nil, err
	}
	info, layout := h.describe()
	headerSize := h.integer(0, "HeaderSize")
	if h.err != nil {
		return nil, h.err
	}
	if _, err := layout.Bytes(info.DType); err != nil {
		return nil, err
	}
	files, start := []store.Location{target.Location}, int64(0)
	if strings.EqualFold(h.text(dataField), "LOCAL") {
		start, err = lines.Offset()
	} else {
		files, err = h.dataFiles(ctx, target.Location, lines, layout.Axes[1:])
	}
	if err != nil {
		return nil, err
	}
	for _, file := range files {
		part, err := h.part(ctx, file, start, headerSize, layout.Encoding)
		if err != nil {
			return nil, err
		}
		layout.Parts = append(layout.Parts, part)
	}
	layout.Header = target.Location
	return flat.Open(ctx, info, layout)
}

func (h *header) describe() (*volume.Info, flat.Layout) {
	typeName := h.text("ElementType")
	info := &volume.Info{Format: "metaimage", DType: elementTypes[strings.TrimSuffix(strings.ToUpper(typeName), "_ARRAY")]}
	if info.DType == 0 {
		h.fail("its ElementType %.40q is not supported", typeName)
	}
	layout := flat.Layout{
		BigEndian: h.flag(false, "BinaryDataByteOrderMSB", "ElementByteOrderMSB"),
		Axes:      []flat.Axis{{Role: flat.Channel, Size: h.integer(1, "ElementNumberOfChannels")}},
	}
	info.RGB = info.DType == volume.Uint8 // flat.Open clears this unless there are three or four channels
	if h.flag(false, "CompressedData") {
		layout.Encoding = flat.Deflate
	} else if !h.flag(true, "BinaryData") {
		layout.Encoding = flat.Text
	}
	dimensions, sizes := h.integer(0, "NDims"), strings.Fields(h.text("DimSize"))
	if dimensions < 1 || dimensions > int64(len(roles)) {
		h.fail("it declares %d dimensions; 1 to %d are supported", dimensions, len(roles))
		return info, layout
	}
	for len(sizes) > int(dimensions) && sizes[len(sizes)-1] == "1" {
		sizes = sizes[:len(sizes)-1]
	}
	if len(sizes) != int(dimensions) {
		h.fail("its DimSize has %d values for %d dimensions", len(sizes), dimensions)
		return info, layout
	}
	for i, size := range sizes {
		layout.Axes = append(layout.Axes, flat.Axis{Role: roles[i], Size: h.parseInteger("DimSize", size)})
	}
	slope, offset := h.numbers(1, "ElementToIntensityFunctionSlope"), h.numbers(1, "ElementToIntensityFunctionOffset")
	if offset != nil {
		info.Slope, info.Intercept = 1, offset[0]
	}
	if slope != nil {
		info.Slope = slope[0]
	}
	h.place(info, int(dimensions))
	// MetaImage has no unit of time.
	if dimensions > 3 && len(strings.Fields(h.text("ElementSpacing"))) > 3 {
		if spacing := h.numbers(4, "ElementSpacing"); spacing != nil {
			info.SetTimeStep(spacing[3], 0)
		}
	}
	return info, layout
}

// place sets the spacing, orientation and origin. As in ITK, the matrix is in LPS and wins over the letters.
func (h *header) place(info *volume.Info, dimensions int) {
	spatial := min(dimensions, 3)
	spacing := h.numbers(spatial, "ElementSpacing", "ElementSize")
	matrix := h.numbers(dimensions*dimensions, "TransformMatrix", "Orientation", "Rotation")
	letters := strings.ToUpper(h.text("AnatomicalOrientation"))
	unit, _ := format.Micrometres(h.text("DistanceUnits"))
	var vectors [3][3]float64
	for axis := range spatial {
		if matrix != nil {
			copy(vectors[axis][:spatial], matrix[axis*dimensions:])
		} else if axis < len(letters) {
			vectors[axis] = startingSides[letters[axis]]
		}
		if spacing == nil {
			continue
		}
		format.SetSpacing(info, axis, spacing[axis], unit)
		if spacing[axis] < 0 {
			v := vectors[axis]
			vectors[axis] = [3]float64{-v[0], -v[1], -v[2]}
		}
	}
	// Writers that know no orientation still write the identity, and admit it in the letters.
	if !strings.HasPrefix(letters, "?") || vectors != format.Upright {
		info.Direction = format.LPS.Direction(vectors)
	}
	flat.WarnOfShear(info)
	if offset := h.numbers(spatial, "Offset", "Position", "Origin"); offset != nil {
		var position [3]float64
		copy(position[:], offset)
		format.SetOrigin(info, cmp.Or(vectors, format.Upright), position, unit)
	}
}
