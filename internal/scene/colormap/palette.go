package colormap

import (
	"encoding/hex"
	"errors"
	"strings"

	"voxview/internal/volume"
)

const palettePrefix = "palette:"

// Palette names the map that steps through some colours without blending them. The name spells them out, so that a
// saved view needs nothing else.
func Palette(colors [][3]uint8) string {
	name, count := []byte(palettePrefix), min(len(colors), volume.MaxPaletteColors)
	for i := range count {
		name = hex.AppendEncode(name, colors[nearest(i, count, len(colors))][:])
	}
	return string(name)
}

// Title is a map's name as a menu shows it.
func Title(name string) string {
	title, _, _ := strings.Cut(name, ":")
	return title
}

// parsePalette repeats the colours to the length of a picture's colour table, whose entries then fall on them exactly.
func parsePalette(digits string) (Map, error) {
	parts, err := hex.DecodeString(digits)
	if err != nil || len(parts) == 0 || len(parts)%3 != 0 {
		return nil, errors.New("a palette's colours are written rrggbb, one after the other")
	}
	steps := make(Map, volume.MaxPaletteColors)
	for i := range steps {
		steps[i] = pack([3]uint8(parts[3*nearest(i, len(steps), len(parts)/3):]))
	}
	return steps, nil
}

// nearest is the one of some evenly spaced points that lies closest to one of others with the same ends.
func nearest(index, of, among int) int {
	return (2*index*(among-1) + of - 1) / max(2*(of-1), 1)
}
