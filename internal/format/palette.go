package format

import (
	"fmt"
	"slices"

	"voxview/internal/volume"
)

// OtherPalettes is the warning for a volume whose pictures do not share one palette.
const OtherPalettes = "its pictures have different palettes, and all are drawn in the first one's; " +
	"for their own colours, rewrite them as RGB"

// SetPalette gives the only channel's values their colours, from a first value on. A palette that rises evenly from
// black is recorded as the channel's colour instead, so that its contrast can be set like any other's.
func SetPalette(info *volume.Info, first int, colors [][3]uint8) {
	if len(colors) == 0 || len(info.Channels) != 1 {
		return
	}
	info.Channels[0].Color = RampColor(colors)
	if info.Channels[0].Color != nil {
		return
	}
	// A TIFF of 16 bits has 65536 entries however few it uses. Values past the end get the last colour anyway.
	if len(colors) > volume.MaxPaletteColors {
		for len(colors) > 2 && colors[len(colors)-1] == colors[len(colors)-2] {
			colors = colors[:len(colors)-1]
		}
	}
	if len(colors) == 1 {
		colors = slices.Repeat(colors, 2)
	}
	info.Palette = &volume.Palette{First: first, Colors: colors}
	if len(colors) > volume.MaxPaletteColors {
		info.Warnings = append(info.Warnings,
			fmt.Sprintf("its palette has %d colours, of which %d evenly spaced ones are drawn", len(colors), volume.MaxPaletteColors))
	}
}

// RampColor is the last of some colours, if they rise to it evenly from black.
func RampColor(colors [][3]uint8) *[3]uint8 {
	last := len(colors) - 1
	if colors[last] == [3]uint8{} || last == 0 {
		return nil
	}
	for n, color := range colors {
		for part, value := range color {
			if difference := int(value) - int(colors[last][part])*n/last; difference < -2 || difference > 2 {
				return nil
			}
		}
	}
	return new(colors[last])
}

// PlanarColors joins a table of all reds, all greens and all blues. Some writers put 8-bit values in a table of 16
// bits, so one with none above 255 is taken as that.
func PlanarColors[T uint8 | uint16](table []T) [][3]uint8 {
	colors, shift := make([][3]uint8, len(table)/3), 0
	if slices.ContainsFunc(table, func(value T) bool { return uint16(value) > 255 }) {
		shift = 8
	}
	for i, value := range table[:3*len(colors)] {
		colors[i%len(colors)][i/len(colors)] = uint8(uint16(value) >> shift)
	}
	return colors
}

// SamePalette reports whether two palettes agree as far as both go, since writers leave out unused colours at the end.
func SamePalette(a, b [][3]uint8) bool {
	shared := min(len(a), len(b))
	return slices.Equal(a[:shared], b[:shared]) && (len(a) == 0) == (len(b) == 0)
}
