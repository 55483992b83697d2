package tiff

import (
	"context"
	"math"

	"voxview/internal/format"
	"voxview/internal/volume"
)

// pixelSize is the size of a pixel along x and y in the resolution's unit, or 0 where the page states none.
func (p *page) pixelSize(ctx context.Context) (size [2]float64, err error) {
	for axis, t := range [...]tag{tagXResolution, tagYResolution} {
		resolution, err := p.real(ctx, t)
		if err != nil {
			return size, err
		}
		size[axis] = positive(1 / resolution)
	}
	return size, nil
}

// statedSpacing sets the spacing along x and y from the baseline tags.
func (p *page) statedSpacing(ctx context.Context, info *volume.Info) error {
	size, err := p.pixelSize(ctx)
	if err != nil || size[0] == 0 || size[1] == 0 {
		return err
	}
	code, err := p.real(ctx, tagResolutionUnit)
	unit := map[float64]string{0: "inch", 2: "inch", 3: "cm", 4: "mm", 5: "um"}[code]
	// Programs that know nothing of the specimen write a screen's resolution, or 1.
	dots := math.Round(100/size[0]) / 100
	if size[0] == size[1] && (unit == "" || (unit == "inch" && (dots == 1 || dots == 72 || dots == 96))) {
		return err
	}
	setSpacing(info, 0, size[0], unit)
	setSpacing(info, 1, size[1], unit)
	return err
}

// setSpacing keeps a length whose unit is unknown as a bare number, and ignores what is not a length.
func setSpacing(info *volume.Info, axis int, length float64, unit string) {
	micrometres, _ := format.Micrometres(unit)
	info.Spacing[axis], info.HasUnit[axis] = 0, false
	format.SetSpacing(info, axis, positive(length), micrometres)
}

// paletteColour is the colour that the palette rises to, if it is a ramp.
func (p *page) paletteColour(ctx context.Context) (*[3]uint8, error) {
	palette := p.field(tagColorMap)
	if palette.count != 3*256 || typeBytes[palette.kind] != 2 {
		return nil, nil
	}
	wide, err := palette.values(ctx, 0, palette.count)
	if err != nil {
		return nil, err
	}
	table := make([]byte, 3*256)
	for i := range table {
		table[i] = byte(p.file.order.Uint16(wide[2*i:]) >> 8)
	}
	return rampColour(table), nil
}

// rampColour is the last colour of a table of 256 reds, greens and blues, if they rise to it evenly from black.
func rampColour(table []byte) *[3]uint8 {
	colour := [3]uint8{table[255], table[511], table[767]}
	for i, value := range table {
		if difference := int(value) - int(colour[i/256])*(i%256)/255; difference < -2 || difference > 2 {
			return nil
		}
	}
	if colour == [3]uint8{} {
		return nil
	}
	return &colour
}
