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
	name := []byte(palettePrefix)
	count := min(len(colors), volume.MaxPaletteColors)
	for i := range count {
		name = hex.AppendEncode(name, colors[resample(i, count, len(colors))][:])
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
		steps[i] = pack([3]uint8(parts[3*resample(i, len(steps), len(parts)/3):]))
	}
	return steps, nil
}

// resample takes an index into a table of one length to the nearest index into a table of another, with the same ends.
func resample(index, fromLength, toLength int) int {
	return (2*index*(toLength-1) + fromLength - 1) / max(2*(fromLength-1), 1)
}
