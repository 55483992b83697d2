package picture

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"image/png"
	"io"

	"voxview/internal/format"
	"voxview/internal/store"
	"voxview/internal/store/codec"
	"voxview/internal/volume"
)

const (
	pngSignature = "\x89PNG\r\n\x1a\n"
	pngEnd       = "IEND\xae\x42\x60\x82"
	pngPalette   = 3
	// maxDeflateRatio is the most that Deflate can compress anything.
	maxDeflateRatio = 1032
)

// pngChannels is indexed by the colour type.
var pngChannels = map[byte]int{0: 1, 2: 3, pngPalette: 1, 4: 2, 6: 4}

func pngHeader(data []byte) (Header, error) {
	if len(data) < 26 {
		return Header{}, io.ErrUnexpectedEOF
	}
	bits, colourType := int(data[24]), data[25]
	header := Header{
		Format: "png", Width: int(binary.BigEndian.Uint32(data[16:])), Height: int(binary.BigEndian.Uint32(data[20:])),
		Channels: pngChannels[colourType], DType: volume.Uint8, bits: bits,
	}
	switch {
	case string(data[12:16]) != "IHDR" || header.Channels == 0 || bits == 0 || bits > 16 || max(header.Width, header.Height) >= 1<<31:
		return header, png.FormatError("its header is damaged")
	case bits == 16:
		header.DType = volume.Uint16
	case bits == 1 && colourType != pngPalette:
		header.DType = volume.Bool
	}
	var err error
	if colourType == pngPalette {
		header.palette, err = findPalette(data[len(pngSignature):])
	}
	return header, err
}

// AnimationFrames is the number of frames that the start of an animated PNG announces, or else 0.
func AnimationFrames(head []byte) int {
	chunks, isPNG := bytes.CutPrefix(head, []byte(pngSignature))
	for isPNG && len(chunks) >= 12 {
		size := 12 + int64(binary.BigEndian.Uint32(chunks))
		if string(chunks[4:8]) == "acTL" {
			return int(binary.BigEndian.Uint32(chunks[8:]))
		}
		chunks = chunks[min(size, int64(len(chunks))):]
	}
	return 0
}

// findPalette walks chunks, each of which is a length, a name, its content and a checksum.
func findPalette(chunks []byte) (string, error) {
	for len(chunks) >= 8 {
		length := int64(binary.BigEndian.Uint32(chunks))
		name := string(chunks[4:8])
		switch {
		case name == "IDAT" || name == "PLTE" && length > 3*256:
			return "", png.FormatError("its palette is missing or damaged")
		case 12+length > int64(len(chunks)):
			return "", io.ErrUnexpectedEOF
		case name == "PLTE":
			return string(chunks[8:][:length]), nil
		}
		chunks = chunks[12+length:]
	}
	return "", io.ErrUnexpectedEOF
}

func (h Header) decodePNG(dst, data []byte) error {
	if h.Width*h.Height*h.Channels*h.bits/8 > len(data)*maxDeflateRatio {
		return store.ErrShort
	}
	decoded, err := png.Decode(bytes.NewReader(data))
	if err != nil {
		return err
	}
	var pixels []byte
	samples, widened := 4, h.bits < 8
	switch m := decoded.(type) {
	case *image.Paletted:
		pixels = m.Pix
		samples = 1
		widened = false
	case *image.Gray:
		pixels, samples = m.Pix, 1
	case *image.Gray16:
		pixels, samples = m.Pix, 1
	case *image.RGBA:
		pixels = m.Pix
	case *image.NRGBA:
		pixels = m.Pix
	case *image.RGBA64:
		pixels = m.Pix
	case *image.NRGBA64:
		pixels = m.Pix
	default:
		return fmt.Errorf("the PNG decoder gave pixels of the type %T", decoded)
	}
	width := h.DType.Size()
	plane := h.Width * h.Height * width
	for channel := range h.Channels {
		sample := channel
		if h.Channels == 2 { // grey and alpha arrive as RGBA
			sample *= 3
		}
		format.Gather(dst[channel*plane:][:plane], pixels[sample*width:], width, samples*width)
	}
	codec.SwapBytes(dst[:h.Bytes()], dst[:h.Bytes()], width)
	if widened { // the decoder stretches short grey values to 8 bits
		for i := range dst[:plane] {
			dst[i] >>= 8 - h.bits
		}
	}
	return nil
}
