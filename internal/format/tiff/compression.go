package tiff

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

	"golang.org/x/image/ccitt"

	"voxview/internal/store/codec"
)

const (
	compressionNone   = 1
	compressionGroup3 = 3
	compressionGroup4 = 4
	compressionJPEG   = 7
)

// compression is a scheme that a page may name.
type compression struct {
	name string
	// decode fills the start of dst, and returns how much of it. It may stop after the needed bytes. It is nil for JPEG,
	// which gives pixels rather than bytes, and for schemes that are not supported.
	decode func(p *page, dst, src []byte, needed int) (int, error)
}

var compressions = map[int]compression{
	compressionGroup3: {"CCITT Group 3", decodeFax},
	compressionGroup4: {"CCITT Group 4", decodeFax},
	5:                 {"LZW", func(_ *page, dst, src []byte, needed int) (int, error) { return decodeLZW(dst[:needed], src) }},
	8:                 {"Deflate", decodeWith(codec.Zlib)},
	32773:             {"PackBits", decodePackBits},
	32946:             {"Deflate", decodeWith(codec.Zlib)},
	34925:             {"LZMA", decodeWith(codec.XZ)},
	34926:             {"Zstandard", decodeWith(codec.Zstd)},
	50000:             {"Zstandard", decodeWith(codec.Zstd)},

	2: {name: "CCITT RLE"}, 6: {name: "old-style JPEG"}, 22610: {name: "JPEG XR"}, 32909: {name: "PixarLog"},
	33003: {name: "JPEG 2000"}, 33004: {name: "JPEG 2000"}, 33005: {name: "JPEG 2000"}, 34661: {name: "JBIG"},
	34712: {name: "JPEG 2000"}, 34887: {name: "LERC"}, 34933: {name: "PNG"}, 34934: {name: "JPEG XR"},
	50001: {name: "WebP"}, 50002: {name: "JPEG XL"}, 52546: {name: "JPEG XL"}, 65000: {name: "EER"}, 65001: {name: "EER"},
}

func (p *page) checkCompression(ctx context.Context) error {
	switch scheme := compressions[p.compression]; {
	case p.compression == compressionNone:
		return nil
	case p.compression == compressionJPEG:
		if p.bits != 8 || p.segment[2] != 1 {
			return fmt.Errorf("JPEG is supported for flat tiles or strips of 8-bit samples, not of %d bits; %s", p.bits, useConverter)
		}
	case scheme.name == "":
		return fmt.Errorf("the compression scheme %d is not supported", p.compression)
	case scheme.decode == nil:
		return fmt.Errorf("%s compression (scheme %d) is not supported; %s", scheme.name, p.compression, useConverter)
	case p.compression == compressionGroup3 || p.compression == compressionGroup4:
		return p.checkFax(ctx)
	case p.predictor > predictorFloat || (p.predictor != predictorNone && p.packed()):
		return fmt.Errorf("the predictor %d is not supported for %d-bit samples", p.predictor, p.bits)
	}
	return nil
}

func decodeWith(c codec.Codec) func(*page, []byte, []byte, int) (int, error) {
	return func(_ *page, dst, src []byte, _ int) (int, error) {
		out, err := c.Decode(dst, src)
		return len(out), err
	}
}

func (p *page) checkFax(ctx context.Context) error {
	options, err := p.real(ctx, tagT4Options)
	if err == nil && (p.bits*p.interleaved() != 1 || p.predictor != predictorNone || options != 0) {
		return errors.New("this variant of CCITT compression is not supported; rewrite the file with `tiffcp -c g4`")
	}
	return err
}

func decodeFax(p *page, dst, src []byte, needed int) (int, error) {
	group := ccitt.Group4
	if p.compression == compressionGroup3 {
		group = ccitt.Group3
	}
	// TIFF stores a white run as zeros, however they are to be shown.
	rows := ccitt.NewReader(bytes.NewReader(src), ccitt.MSB, group, p.segment[0], needed/p.rowBytes(), &ccitt.Options{Invert: true})
	return io.ReadFull(rows, dst[:needed])
}

func decodePackBits(_ *page, dst, src []byte, needed int) (int, error) {
	return codec.UnpackBits(dst[:needed], 1, src), nil
}
