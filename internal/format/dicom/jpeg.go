package dicom

import (
	"bytes"
	"fmt"
	"image"
	"image/jpeg"

	"voxview/internal/format"
)

// decodeJPEG decodes lossy JPEG of 8 bits.
func decodeJPEG(dst, compressed []byte, pixels pixelFormat) error {
	config, err := jpeg.DecodeConfig(bytes.NewReader(compressed))
	if err != nil {
		return fmt.Errorf("its JPEG data is damaged: %w", err)
	}
	mismatch := fmt.Errorf("its JPEG data of %d×%d is not the %v that its header states", config.Width, config.Height, pixels)
	if config.Width != pixels.width || config.Height != pixels.height || pixels.allocated != 8 {
		return mismatch
	}
	decoded, err := jpeg.Decode(bytes.NewReader(compressed))
	if err != nil {
		return fmt.Errorf("its JPEG data is damaged: %w", err)
	}
	if _, isGray := decoded.(*image.Gray); isGray && pixels.samples != 1 || !isGray && pixels.samples != 3 {
		return mismatch
	}
	width, plane := pixels.width, pixels.width*pixels.height
	switch picture := decoded.(type) {
	case *image.Gray:
		for y := range pixels.height {
			copy(dst[y*width:][:width], picture.Pix[y*picture.Stride:])
		}
	case *image.RGBA:
		for row := range 3 * pixels.height {
			format.Gather(dst[row*width:][:width], picture.Pix[row%pixels.height*picture.Stride+row/pixels.height:], 1, 4)
		}
	case *image.YCbCr:
		for y := range pixels.height {
			for x := range width {
				c, i := picture.YCbCrAt(x, y), y*width+x
				dst[i], dst[plane+i], dst[2*plane+i] = c.Y, c.Cb, c.Cr
			}
		}
		// With no JFIF marker to say otherwise, the header decides whether these were luma and chroma at all.
		if pixels.photometric != "RGB" || bytes.HasPrefix(compressed[6:], []byte("JFIF")) {
			lumaChromaToRGB(dst)
		}
	default:
		return mismatch
	}
	return nil
}
