package draw2d

import (
	"image/color"
)

// Color is not premultiplied.
type Color = color.NRGBA

// RGB is the opaque colour written 0xrrggbb.
func RGB(hex uint32) Color {
	return Color{R: uint8(hex >> 16), G: uint8(hex >> 8), B: uint8(hex), A: 255}
}

// FromParts is the opaque colour with red, green and blue from 0 to 1.
func FromParts(parts [3]float64) Color {
	part := func(i int) uint8 { return uint8(min(max(parts[i], 0), 1)*255 + 0.5) }
	return Color{R: part(0), G: part(1), B: part(2), A: 255}
}

// Fade scales a colour's opacity.
func Fade(c Color, opacity float64) Color {
	c.A = uint8(float64(c.A)*opacity + 0.5)
	return c
}
