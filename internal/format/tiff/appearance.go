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

// resolutionUnits are the values of the tag. Without the tag, the unit is the inch.
var resolutionUnits = map[float64]string{0: "inch", 2: "inch", 3: "cm", 4: "mm", 5: "um"}

// statedSpacing sets the spacing along x and y from the baseline tags.
func (p *page) statedSpacing(ctx context.Context, info *volume.Info) error {
	size, err := p.pixelSize(ctx)
	if err != nil || size[0] == 0 || size[1] == 0 {
		return err
	}
	code, err := p.real(ctx, tagResolutionUnit)
	unit := resolutionUnits[code]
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
	info.Spacing[axis] = 0
	info.HasUnit[axis] = false
	format.SetSpacing(info, axis, positive(length), micrometres)
}

// palette is the colours of a page's values, or nil if it has none.
func (p *page) palette(ctx context.Context) ([][3]uint8, error) {
	const maxColors = 1 << 16
	field := p.field(tagColorMap)
	if p.photometric != photometricPalette || field.count%3 != 0 || typeBytes[field.kind] != 2 {
		return nil, nil
	}
	stored, err := field.all(ctx, 2*3*maxColors)
	table := make([]uint16, len(stored)/2)
	for i := range table {
		table[i] = p.file.order.Uint16(stored[2*i:])
	}
	return format.PlanarColors(table), err
}

// unconvertedColorSpaces are the photometric interpretations that are not converted.
var unconvertedColorSpaces = map[int]string{5: "CMYK", 8: "CIE L*a*b*", 9: "ICC L*a*b*", 10: "ITU L*a*b*", 32803: "a sensor's mosaic"}

// setColors takes the palette, or the direction of the grey scale, from the first page.
func (s *Source) setColors(ctx context.Context, first *page) (err error) {
	if name := unconvertedColorSpaces[first.photometric]; name != "" {
		s.info.Warnings = append(s.info.Warnings, "its colours are "+name+", and are shown as stored, not as RGB")
	}
	if len(s.info.Channels) != 1 {
		return nil
	}
	if first.photometric == photometricMinIsWhite {
		s.info.Display.Colormap = "inverted"
	}
	if s.palette, err = first.palette(ctx); err != nil {
		return first.explain(err)
	}
	if s.palette == nil {
		return nil
	}
	format.SetPalette(&s.info, 0, s.palette)
	last, err := s.levels[0](ctx, s.last)
	if err != nil {
		return err
	}
	// Some writers give the palette only once.
	other, err := last.palette(ctx)
	if err != nil {
		return last.explain(err)
	}
	if len(other) > 0 && !format.SamePalette(s.palette, other) {
		s.info.Warnings = append(s.info.Warnings, format.OtherPalettes)
	}
	return nil
}

// Palette is the colours of the first page's values, if it has any.
func (s *Source) Palette() [][3]uint8 { return s.palette }
