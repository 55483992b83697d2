// Package deltavision reads the .dv files of DeltaVision and OMX microscopes, and of Priism. They start like MRC, but
// their sections run through wavelengths, time and stage positions as well as z.
package deltavision

import (
	"context"
	"encoding/binary"
	"fmt"

	"voxview/internal/format"
	"voxview/internal/format/flat"
	"voxview/internal/store"
	"voxview/internal/volume"
)

// Format opens a file that has the DeltaVision ID, in either byte order, compressed or not.
var Format = format.Format{Name: "DeltaVision", Open: open}

// maxPanels is far above the fields of view of a multiwell plate.
const maxPanels = 1 << 16

var pixelTypes = map[int32]flat.VoxelType{
	0: {DType: volume.Uint8, Components: 1},
	1: {DType: volume.Int16, Components: 1},
	2: {DType: volume.Float32, Components: 1},
	3: {DType: volume.Int16, Components: 2},
	4: {DType: volume.Float32, Components: 2},
	5: {DType: volume.Int16, Components: 1},
	6: {DType: volume.Uint16, Components: 1},
	7: {DType: volume.Int32, Components: 1},
	8: {DType: volume.Float64, Components: 1},
}

// sequences gives the order of the sections for each value of the header's image sequence, fastest first: z, wavelength,
// time and panel.
var sequences = []string{
	"ZTWP", "WZTP", "ZWTP", "ZPWT", "ZWPT", "WZPT", "WPTZ", "PWTZ", "PTWZ", "PZWT", "PWZT", "WPZT", "WTPZ", "TWPZ", "TPWZ",
}

func open(ctx context.Context, target format.Target) (volume.Source, error) {
	head, encoding, err := flat.DecodedHead(ctx, target)
	if err != nil {
		return nil, err
	}
	order := byteOrder(head)
	if order == nil {
		return nil, format.ErrOtherFormat
	}
	if len(head) < headerBytes {
		return nil, fmt.Errorf("%w: it ends after %d of its header's %d bytes", store.ErrShort, len(head), headerBytes)
	}
	var h header
	if _, err := binary.Decode(head, order, &h); err != nil {
		return nil, err
	}
	info, layout, err := h.describe()
	if err != nil {
		return nil, err
	}
	if layout.Image, err = h.choosePanel(target.Options); err != nil {
		return nil, err
	}
	layout.BigEndian = order == binary.BigEndian
	layout.Encoding = encoding
	layout.Parts = []flat.Part{{File: target.Location, Skip: headerBytes + int64(h.ExtendedBytes)}}
	source, err := flat.Open(ctx, info, layout)
	if err != nil {
		return nil, err
	}
	if err := h.readTiming(ctx, info, layout, order); err != nil {
		source.Close()
		return nil, err
	}
	return source, nil
}

func (h *header) describe() (*volume.Info, flat.Layout, error) {
	pixel, ok := pixelTypes[h.PixelType]
	if !ok {
		return nil, flat.Layout{}, fmt.Errorf("its DeltaVision pixel type %d is not supported", h.PixelType)
	}
	if h.ExtendedBytes < 0 {
		return nil, flat.Layout{}, fmt.Errorf("its extended header cannot have %d bytes", h.ExtendedBytes)
	}
	sections, err := h.sectionAxes()
	if err != nil {
		return nil, flat.Layout{}, err
	}
	plane := []flat.Axis{
		{Role: flat.Channel, Size: pixel.Components}, {Role: flat.X, Size: int64(h.Columns)}, {Role: flat.Y, Size: int64(h.Rows)},
	}
	info := &volume.Info{Format: "deltavision", DType: pixel.DType, Channels: h.describeChannels(pixel)}
	for axis, spacing := range h.Spacing {
		format.SetSpacing(info, axis, flat.Decimal(spacing), h.micrometres())
	}
	origin := [3]float64{flat.Decimal(h.OriginX), flat.Decimal(h.OriginY), flat.Decimal(h.OriginZ)}
	format.SetOrigin(info, format.Upright, origin, h.micrometres())
	return info, flat.Layout{Axes: append(plane, sections...)}, nil
}

// sectionAxes divides the sections among z, wavelengths, time and panels, fastest first.
func (h *header) sectionAxes() ([]flat.Axis, error) {
	if h.Sequence < 0 || int(h.Sequence) >= len(sequences) {
		return nil, fmt.Errorf("its DeltaVision image sequence %d is unknown, so the order of its sections is too", h.Sequence)
	}
	if h.panels() > maxPanels {
		return nil, fmt.Errorf("it declares %d panels; the limit is %d", h.panels(), maxPanels)
	}
	stacks := h.channels() * h.timepoints() * h.panels()
	if int64(h.Sections)%stacks != 0 {
		return nil, fmt.Errorf("its %d sections cannot be shared among its %d wavelength(s), %d time point(s) and %d panel(s); "+
			"the acquisition may have been stopped", h.Sections, h.channels(), h.timepoints(), h.panels())
	}
	byLetter := map[rune]flat.Axis{
		'Z': {Role: flat.Z, Size: int64(h.Sections) / stacks},
		'W': {Role: flat.Channel, Size: h.channels()},
		'T': {Role: flat.Time, Size: h.timepoints()},
		'P': {Role: flat.Image, Size: h.panels()},
	}
	var axes []flat.Axis
	for _, letter := range sequences[h.Sequence] {
		axes = append(axes, byLetter[letter])
	}
	return axes, nil
}

// describeChannels names each channel after its wavelength.
func (h *header) describeChannels(pixel flat.VoxelType) (channels []volume.Channel) {
	for n := range int(h.channels()) {
		var wavelength string
		if n < len(h.Wavelengths) && h.Wavelengths[n] > 0 {
			wavelength = fmt.Sprintf("%d nm", h.Wavelengths[n])
		}
		channels = append(channels, pixel.Channels(wavelength)...)
	}
	return channels
}

func (h *header) choosePanel(options format.Options) (int, error) {
	if h.panels() == 1 {
		return 0, nil
	}
	choices := make([]format.Choice, h.panels())
	for n := range choices {
		choices[n].Name = fmt.Sprintf("panel %d", n+1)
	}
	return options.Choose(choices)
}
