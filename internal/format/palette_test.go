package format

import (
	"slices"
	"testing"

	"voxview/internal/volume"
)

func TestAPalettesPaddingTakesNoneOfItsColours(t *testing.T) {
	colors := make([][3]uint8, 1<<16)
	for n := range 600 {
		colors[n] = [3]uint8{uint8(n * 77), uint8(n >> 8), 9}
	}
	info := volume.Info{Channels: make([]volume.Channel, 1)}
	SetPalette(&info, 0, colors)
	if !slices.Equal(info.Palette.Colors, colors[:601]) || info.Warnings != nil {
		t.Errorf("it has %d colours, want 601, and the warnings %q", len(info.Palette.Colors), info.Warnings)
	}
}
