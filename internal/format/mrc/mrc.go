// Package mrc reads MRC2014 and CCP4 maps, and the older files of IMOD and its kin, compressed or not.
package mrc

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"voxview/internal/format"
	"voxview/internal/format/flat"
	"voxview/internal/store"
	"voxview/internal/volume"
)

// Format opens a file that has the MAP signature, or a sensible header and either its exact size or a usual extension.
var Format = format.Format{Name: "MRC", Open: open}

const (
	headerBytes = 1024
	angstrom    = 1e-4 // micrometres
	imodStamp   = 1146047817
	// Space groups from firstStackGroup to lastStackGroup mark a stack of volumes.
	firstStackGroup, lastStackGroup = 401, 630
)

var extensions = []string{".mrc", ".mrcs", ".map", ".ccp4", ".rec", ".st", ".ali", ".preali"}

var modes = map[int32]flat.VoxelType{
	0:  {DType: volume.Int8, Components: 1},
	1:  {DType: volume.Int16, Components: 1},
	2:  {DType: volume.Float32, Components: 1},
	3:  {DType: volume.Int16, Components: 2},
	4:  {DType: volume.Float32, Components: 2},
	6:  {DType: volume.Uint16, Components: 1},
	12: {DType: volume.Float16, Components: 1},
	16: {DType: volume.Uint8, Components: 3},
}

// header is the start of the file, as it is laid out.
type header struct {
	Size           [3]int32 // columns, rows, sections
	Mode           int32
	Start          [3]int32 // of the columns, rows and sections
	Sampling       [3]int32 // intervals along the cell's X, Y and Z
	Cell, Angles   [3]float32
	CellAxis       [3]int32 // of the columns, rows and sections, from 1
	Min, Max, Mean float32
	SpaceGroup     int32
	ExtendedBytes  int32
	_              [56]byte
	ImodStamp      int32
	ImodFlags      int32
	_              [36]byte
	Origin         [3]float32
	Signature      [4]byte
	MachineStamp   [4]byte
}

func open(ctx context.Context, target format.Target) (volume.Source, error) {
	head, encoding, err := flat.DecodedHead(ctx, target)
	if err != nil {
		return nil, err
	}
	_, extension := flat.Extension(target.Location)
	h, bigEndian := parseHeader(head)
	if h == nil {
		return nil, format.ErrOtherFormat
	}
	info, layout, err := h.describe()
	start := headerBytes + int64(h.ExtendedBytes)
	if !h.hasSignature() {
		bytes, _ := layout.Bytes(info.DType)
		hasExactSize := err == nil && start+bytes == target.Size
		if !h.isSensible() || !hasExactSize && !slices.Contains(extensions, extension) {
			return nil, format.ErrOtherFormat
		}
	}
	if len(head) < headerBytes {
		return nil, fmt.Errorf("%w: it ends after %d of its header's %d bytes", store.ErrShort, len(head), headerBytes)
	}
	if err != nil {
		return nil, err
	}
	layout.BigEndian, layout.Encoding = bigEndian, encoding
	layout.Parts = []flat.Part{{File: target.Location, Skip: start}}
	return flat.Open(ctx, info, layout)
}

// parseHeader finds the byte order in which the header makes sense, since many writers get the machine stamp wrong.
// The stamp settles a tie.
func parseHeader(head []byte) (h *header, bigEndian bool) {
	var little, big header
	if _, err := binary.Decode(head, binary.LittleEndian, &little); err != nil {
		return nil, false
	}
	_, _ = binary.Decode(head, binary.BigEndian, &big) // cannot fail where the other order did not
	bigEndian = big.isSensible()
	if bigEndian == little.isSensible() {
		bigEndian = big.MachineStamp[0] == 0x11
	}
	if bigEndian {
		return &big, true
	}
	return &little, false
}

func (h *header) hasSignature() bool {
	return string(h.Signature[:3]) == "MAP" && h.Signature[3] <= ' '
}

func (h *header) isSensible() bool {
	for axis, size := range h.Size {
		if size < 1 || size > volume.MaxAxis || h.CellAxis[axis] < 0 || h.CellAxis[axis] > 3 {
			return false
		}
	}
	return h.Mode >= 0 && h.Mode <= 101 && h.ExtendedBytes >= 0
}

func (h *header) describe() (*volume.Info, flat.Layout, error) {
	mode, ok := modes[h.Mode]
	info := &volume.Info{Format: "mrc", DType: mode.DType, Channels: mode.Channels(""), RGB: mode.Components == 3}
	if !ok {
		return info, flat.Layout{}, fmt.Errorf("its mode %d is not supported; IMOD's `newstack -mode 1` converts those it knows", h.Mode)
	}
	if h.ExtendedBytes < 0 {
		return info, flat.Layout{}, fmt.Errorf("its extended header cannot have %d bytes", h.ExtendedBytes)
	}
	if h.Mode == 0 && h.hasUnsignedBytes() {
		info.DType = volume.Uint8
	}
	depth := h.depth(info)
	h.place(info)
	return info, flat.Layout{Axes: []flat.Axis{
		{Role: flat.Channel, Size: mode.Components},
		{Role: flat.X, Size: int64(h.Size[0])},
		{Role: flat.Y, Size: int64(h.Size[1])},
		{Role: flat.Z, Size: int64(depth)},
		{Role: flat.Time, Size: int64(h.Size[2] / max(depth, 1))},
	}}, nil
}

// depth is the number of sections in one volume: all of them, unless the file is a stack of volumes.
func (h *header) depth(info *volume.Info) int32 {
	sections, perVolume := h.Size[2], h.Sampling[2]
	if h.SpaceGroup < firstStackGroup || h.SpaceGroup > lastStackGroup || sections < 1 {
		return sections
	}
	if perVolume < 1 || sections%perVolume != 0 {
		info.Warnings = append(info.Warnings,
			fmt.Sprintf("it is a stack of volumes of %d sections, but has %d sections in all; they are shown as one volume", perVolume, sections))
		return sections
	}
	return perVolume
}

// hasUnsignedBytes tells the files from before MRC2014 made bytes signed: by IMOD's flag, or else by their maximum.
func (h *header) hasUnsignedBytes() bool {
	if h.ImodStamp == imodStamp {
		return h.ImodFlags&1 == 0
	}
	return h.Min >= 0 && h.Max > math.MaxInt8
}

// place sets the spacing and origin of the stored axes. Their order becomes an orientation only where it mirrors the
// map, since a map's handedness matters for viewing and its rotation does not.
func (h *header) place(info *volume.Info) {
	order := h.CellAxis
	if sorted := slices.Sorted(slices.Values(order[:])); [3]int32(sorted) != [3]int32{1, 2, 3} {
		order = [3]int32{1, 2, 3}
	}
	var vectors [3][3]float64
	for axis, cellAxis := range order {
		vectors[axis][cellAxis-1] = 1
		format.SetSpacing(info, axis, float64(h.Cell[cellAxis-1])/float64(h.Sampling[cellAxis-1]), angstrom)
	}
	// IMOD's versions disagree on the sign of the origin, so theirs is left unstated.
	if h.ImodStamp != imodStamp {
		// Crystallographic maps give the first voxel's index instead. Files without the signature predate the origin
		// field, and keep other things in its place.
		hasOrigin := h.hasSignature() && h.Origin != [3]float32{}
		var position [3]float64
		for axis, cellAxis := range order {
			if hasOrigin {
				position[cellAxis-1] = float64(h.Origin[cellAxis-1])
			} else {
				position[cellAxis-1] = float64(h.Start[axis]) * info.Spacing[axis] / angstrom
			}
		}
		format.SetOrigin(info, vectors, position, angstrom)
	}
	if format.Determinant(vectors) < 0 {
		info.Direction = &vectors
	} else if vectors != format.Upright {
		info.World.Axes = &vectors
	}
	if slices.ContainsFunc(h.Angles[:], func(angle float32) bool { return angle > 0 && math.Abs(float64(angle)-90) > 0.5 }) {
		info.Warnings = append(info.Warnings, fmt.Sprintf("its cell has angles of %.4g°, %.4g° and %.4g°, but is drawn with right angles",
			h.Angles[0], h.Angles[1], h.Angles[2]))
	}
}
