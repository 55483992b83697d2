package picture

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"math/bits"

	"voxview/internal/format"
	"voxview/internal/volume"
)

const jpegSignature, jpegEnd = "\xff\xd8\xff", "\xff\xd9"

func jpegHeader(data []byte) (Header, error) {
	if !bytes.HasPrefix(data, []byte(jpegSignature)) {
		return Header{}, errors.New("it does not start as a picture does")
	}
	config, err := jpeg.DecodeConfig(bytes.NewReader(data))
	if err != nil {
		return Header{}, err
	}
	header := Header{Format: "jpeg", Width: config.Width, Height: config.Height, Channels: 3, DType: volume.Uint8}
	switch config.ColorModel {
	case color.GrayModel:
		header.Channels = 1
	case color.CMYKModel:
		return header, errors.New("JPEG with four components (CMYK) is not supported")
	}
	return header, nil
}

// DecodeStoredRGB is Decode for a JPEG whose container says that its components are red, green and blue, which the
// stream itself need not say. Subsampled components are YCbCr whatever the container says.
func (h Header) DecodeStoredRGB(dst, data []byte) error {
	return explainFailure(h.decodeJPEG(dst, data, true), data, jpegEnd)
}

func (h Header) decodeJPEG(dst, data []byte, storedRGB bool) error {
	decoded, err := jpeg.Decode(bytes.NewReader(data))
	if err != nil {
		return err
	}
	if size := decoded.Bounds().Size(); size.X != h.Width || size.Y != h.Height {
		return errors.New("the JPEG stream contradicts its own header")
	}
	row := func(channel, y int) []byte { return dst[(channel*h.Height+y)*h.Width:][:h.Width] }
	switch m := decoded.(type) {
	case *image.Gray:
		for y := range h.Height {
			copy(row(0, y), m.Pix[y*m.Stride:])
		}
	case *image.RGBA:
		for y := range h.Height {
			for channel := range 3 {
				format.Gather(row(channel, y), m.Pix[y*m.Stride+channel:], 1, 4)
			}
		}
	case *image.YCbCr:
		for y := range h.Height {
			if storedRGB && m.SubsampleRatio == image.YCbCrSubsampleRatio444 {
				copy(row(0, y), m.Y[y*m.YStride:])
				copy(row(1, y), m.Cb[y*m.CStride:])
				copy(row(2, y), m.Cr[y*m.CStride:])
			} else {
				convertRow(row(0, y), row(1, y), row(2, y), m, y)
			}
		}
	default:
		return fmt.Errorf("the JPEG decoder gave pixels of the type %T", decoded)
	}
	return nil
}

func convertRow(red, green, blue []byte, m *image.YCbCr, y int) {
	pixelsPerChromaSample := 4 / m.COffset(4, 0) // 1, 2 or 4
	shift := bits.TrailingZeros(uint(pixelsPerChromaSample))
	luma := m.Y[m.YOffset(0, y):]
	cb := m.Cb[m.COffset(0, y):]
	cr := m.Cr[m.COffset(0, y):]
	for x := range red {
		red[x], green[x], blue[x] = color.YCbCrToRGB(luma[x], cb[x>>shift], cr[x>>shift])
	}
}
