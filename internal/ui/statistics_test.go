package ui

import (
	"testing"

	"voxview/internal/render/draw2d"
)

func TestTheLegendGoesRoundTheColourWheel(t *testing.T) {
	for level, want := range []uint32{0xff5959, 0xffff59, 0x59ff59, 0x59ffff, 0x5959ff, 0xff59ff, 0xff5959} {
		if got := levelTint(level); got != draw2d.RGB(want) {
			t.Errorf("level %d is %v, want %06x", level, got, want)
		}
	}
}
