package precomputed

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"image/png"
	"io"

	"voxview/internal/format/chunked"
)

func decodeJPEG(dst, encoded []byte, size chunked.PerRole) error {
	return decodePicture(dst, encoded, size, jpeg.DecodeConfig, jpeg.Decode)
}

func decodePNG(dst, encoded []byte, size chunked.PerRole) error {
	return decodePicture(dst, encoded, size, png.DecodeConfig, png.Decode)
}

// decodePicture reads a picture of any width whose rows, end to end, are the chunk's voxels.
func decodePicture(dst, encoded []byte, size chunked.PerRole,
	decodeConfig func(io.Reader) (image.Config, error), decode func(io.Reader) (image.Image, error),
) error {
	config, err := decodeConfig(bytes.NewReader(encoded))
	if err != nil {
		return err
	}
	voxels, channels := size.Space().Count(), size[chunked.C]
	if config.Width*config.Height != voxels {
		return fmt.Errorf("its picture of %d×%d does not hold %v voxels", config.Width, config.Height, size.Space())
	}
	picture, err := decode(bytes.NewReader(encoded))
	if err != nil {
		return err
	}
	pixels, valueBytes := interleavedOf(picture), len(dst)/size.Count()
	if pixels.valueBytes != valueBytes || (pixels.components == 1) != (channels == 1) {
		return fmt.Errorf("its picture does not have %d channels of %d bits", channels, 8*valueBytes)
	}
	for channel := range channels {
		component := channel
		if channels == 2 { // grey and alpha are decoded to four components
			component *= 3
		}
		for y := range config.Height {
			pixels.copyRow(dst[(channel*voxels+y*config.Width)*valueBytes:][:config.Width*valueBytes], y, component)
		}
	}
	return nil
}

// interleaved is the memory of a decoded picture. Wide values are big-endian.
type interleaved struct {
	bytes                          []byte
	stride, components, valueBytes int
}

// interleavedOf returns the zero value for a kind of picture that cannot hold a chunk.
func interleavedOf(picture image.Image) interleaved {
	switch p := picture.(type) {
	case *image.Gray:
		return interleaved{p.Pix, p.Stride, 1, 1}
	case *image.Gray16:
		return interleaved{p.Pix, p.Stride, 1, 2}
	case *image.RGBA:
		return interleaved{p.Pix, p.Stride, 4, 1}
	case *image.NRGBA:
		return interleaved{p.Pix, p.Stride, 4, 1}
	case *image.RGBA64:
		return interleaved{p.Pix, p.Stride, 4, 2}
	case *image.NRGBA64:
		return interleaved{p.Pix, p.Stride, 4, 2}
	case *image.YCbCr:
		rgb := make([]byte, 0, 3*p.Rect.Dx()*p.Rect.Dy())
		for y := range p.Rect.Dy() {
			for x := range p.Rect.Dx() {
				chroma := p.COffset(x, y)
				r, g, b := color.YCbCrToRGB(p.Y[p.YOffset(x, y)], p.Cb[chroma], p.Cr[chroma])
				rgb = append(rgb, r, g, b)
			}
		}
		return interleaved{rgb, 3 * p.Rect.Dx(), 3, 1}
	}
	return interleaved{}
}

func (p interleaved) copyRow(dst []byte, y, component int) {
	row, step := p.bytes[y*p.stride+component*p.valueBytes:], p.components*p.valueBytes
	switch {
	case step == 1:
		copy(dst, row)
	case p.valueBytes == 1:
		for x := range dst {
			dst[x] = row[x*step]
		}
	default:
		for x := range len(dst) / 2 {
			binary.LittleEndian.PutUint16(dst[2*x:], binary.BigEndian.Uint16(row[x*step:]))
		}
	}
}
