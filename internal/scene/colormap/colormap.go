// Package colormap turns a value from 0 to 1 into a colour.
package colormap

import (
	"fmt"
	"strconv"
	"strings"
)

// Color is red, green and blue, each from 0 to 1.
type Color [3]float64

// Map is a run of evenly spaced colours, written 0xrrggbb, with straight lines between them.
type Map []uint32

// Names lists the named maps in the order in which a menu shows them.
func Names() []string {
	names := make([]string, len(named))
	for i, entry := range named {
		names[i] = entry.name
	}
	return names
}

// Parse finds a map by name, makes the ramp from black to a colour written #rrggbb, or reads what Palette wrote.
func Parse(name string) (Map, error) {
	if digits, ok := strings.CutPrefix(name, palettePrefix); ok {
		return parsePalette(digits)
	}
	if digits, ok := strings.CutPrefix(name, "#"); ok && len(digits) == 6 {
		if color, err := strconv.ParseUint(digits, 16, 24); err == nil {
			return Map{0, uint32(color)}, nil
		}
	}
	wanted := strings.ReplaceAll(strings.ToLower(name), "grey", "gray")
	for _, entry := range named {
		if entry.name == wanted {
			return entry.colors, nil
		}
	}
	return nil, fmt.Errorf("there is no colour map %q; use #rrggbb or one of %s", name, strings.Join(Names(), ", "))
}

// Ramp names the ramp from black to a colour.
func Ramp(color [3]uint8) string {
	hex := pack(color)
	for _, entry := range named {
		if entry.colors.IsRamp() && entry.colors[1] == hex {
			return entry.name
		}
	}
	return fmt.Sprintf("#%06x", hex)
}

func pack(color [3]uint8) uint32 {
	return uint32(color[0])<<16 | uint32(color[1])<<8 | uint32(color[2])
}

// At is the colour at s, which is clamped to 0 and 1.
func (m Map) At(s float64) Color {
	position := min(max(s, 0), 1) * float64(len(m)-1)
	index := min(int(position), len(m)-2)
	var color Color
	for part := range color {
		shift := 16 - 8*part
		from, to := float64(m[index]>>shift&0xff), float64(m[index+1]>>shift&0xff)
		color[part] = (from + (to-from)*(position-float64(index))) / 255
	}
	return color
}

// IsRamp reports whether At(s) is s × At(1), which needs no table to draw.
func (m Map) IsRamp() bool { return len(m) == 2 && m[0] == 0 }
