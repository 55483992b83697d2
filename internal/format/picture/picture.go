// Package picture decodes PNG and JPEG pictures into planes of stored values, one for each channel.
package picture

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"voxview/internal/store"
	"voxview/internal/volume"
)

// MaxPixels is the size of the largest picture, which has to be decoded whole.
const MaxPixels = 1 << 28

// Header is what a picture says about itself before its pixels.
type Header struct {
	Format                  string // "png" or "jpeg"
	Width, Height, Channels int
	DType                   volume.DType

	bits    int    // of a stored PNG sample
	palette string // as PNG stores it
}

// Recognises reports whether a file starts as a PNG or JPEG picture does.
func Recognises(head []byte) bool {
	return bytes.HasPrefix(head, []byte(pngSignature)) || bytes.HasPrefix(head, []byte(jpegSignature))
}

// ReadHeader reads the header from the start of a file. If more of the file is needed, the error is store.ErrShort.
func ReadHeader(data []byte) (Header, error) {
	read := jpegHeader
	if bytes.HasPrefix(data, []byte(pngSignature)) {
		read = pngHeader
	}
	header, err := read(data)
	if err != nil {
		return header, shortIfEOF(err)
	}
	if header.Width < 1 || header.Height < 1 || int64(header.Width)*int64(header.Height) > MaxPixels {
		return header, fmt.Errorf("the picture has %d×%d pixels; 1 to %d are supported", header.Width, header.Height, MaxPixels)
	}
	return header, nil
}

// Palette is the colours of the values, if the picture has any.
func (h Header) Palette() (colors [][3]uint8) {
	for rest := h.palette; len(rest) >= 3; rest = rest[3:] {
		colors = append(colors, [3]uint8{rest[0], rest[1], rest[2]})
	}
	return colors
}

// Bytes is the size of the decoded picture.
func (h Header) Bytes() int { return h.Width * h.Height * h.Channels * h.DType.Size() }

// Decode fills dst, little-endian in the order c, y, x, from a whole file, which must have this header.
func (h Header) Decode(dst, data []byte) error {
	switch now, err := ReadHeader(data); {
	case err != nil:
		return err
	case now != h:
		return errors.New("the picture has changed since it was opened")
	case h.Format == "png":
		return explainFailure(h.decodePNG(dst, data), data, pngEnd)
	default:
		return explainFailure(h.decodeJPEG(dst, data, false), data, jpegEnd)
	}
}

// explainFailure blames a failure on the file's length if the file lacks its format's last bytes.
func explainFailure(err error, data []byte, end string) error {
	if err != nil && !bytes.Contains(data[max(0, len(data)-64):], []byte(end)) {
		return store.ErrShort
	}
	return shortIfEOF(err)
}

func shortIfEOF(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return store.ErrShort
	}
	return err
}
