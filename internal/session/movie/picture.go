package movie

import (
	"encoding/binary"
	"fmt"
	"image"
	"image/png"
	"io"
)

type encoder func(io.Writer, *image.RGBA) error

var encoders = map[string]encoder{".png": encodePNG, ".ppm": encodePPM}

func encodePNG(out io.Writer, picture *image.RGBA) error { return png.Encode(out, picture) }

func encodePPM(out io.Writer, picture *image.RGBA) error {
	if _, err := fmt.Fprintf(out, "P6\n%d %d\n255\n", picture.Rect.Dx(), picture.Rect.Dy()); err != nil {
		return err
	}
	return writeRGB(out, picture)
}

// writeRGB drops the alpha, a few rows at a time so that they stay in the processor's cache.
func writeRGB(out io.Writer, picture *image.RGBA) error {
	width, height := picture.Rect.Dx(), picture.Rect.Dy()
	rows := max(1, 256<<10/(3*width))
	const slack = 2 // two pixels are stored as eight bytes, of which six count
	buffer := make([]byte, 3*width*rows+slack)
	for top := 0; top < height; top += rows {
		to := buffer
		for y := top; y < min(top+rows, height); y++ {
			from := picture.Pix[y*picture.Stride:][:4*width]
			for len(from) >= 8 && len(to) >= 8 {
				pair := binary.LittleEndian.Uint64(from)
				binary.LittleEndian.PutUint64(to, pair&0xffffff|pair>>32<<24)
				from, to = from[8:], to[6:]
			}
			if len(from) > 0 {
				copy(to, from[:3])
				to = to[3:]
			}
		}
		if _, err := out.Write(buffer[:len(buffer)-len(to)]); err != nil {
			return err
		}
	}
	return nil
}
