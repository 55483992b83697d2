package dicom

import (
	"errors"
	"fmt"
	"strings"
)

const (
	syntaxRoot      = "1.2.840.10008.1.2"
	deflatedSyntax  = syntaxRoot + ".1.99"
	bigEndianSyntax = syntaxRoot + ".2"
)

// decoder turns a compressed frame into little-endian planes, one for each sample.
type decoder func(dst, compressed []byte, pixels pixelFormat) error

// decoders has the supported transfer syntaxes, with nil for those that do not compress frames.
var decoders = map[string]decoder{
	"":                   nil,
	syntaxRoot:           nil,
	syntaxRoot + ".1":    nil,
	deflatedSyntax:       nil,
	bigEndianSyntax:      nil,
	syntaxRoot + ".4.50": decodeJPEG,
	syntaxRoot + ".4.51": decodeJPEG,
	syntaxRoot + ".4.57": decodeLossless,
	syntaxRoot + ".4.70": decodeLossless,
	syntaxRoot + ".5":    decodeRLE,
}

var errUnsupported = errors.New("is not supported")

const useGDCM = "decompress each file with `gdcmconv --raw IN OUT`"

// foreignSyntaxes are matched by the start of what follows syntaxRoot.
var foreignSyntaxes = []struct{ prefix, name, advice string }{
	{".4.8", "JPEG-LS", useGDCM},
	{".4.90", "JPEG 2000", useGDCM},
	{".4.91", "JPEG 2000", useGDCM},
	{".4.92", "JPEG 2000", useGDCM},
	{".4.93", "JPEG 2000", useGDCM},
	{".4.10", "MPEG video", "export it uncompressed"},
	{".4.11", "JPEG XL", "export it uncompressed"},
	{".4.20", "High-Throughput JPEG 2000", "export it uncompressed"},
}

func checkSyntax(uid string, pixels pixelFormat) error {
	if uid == syntaxRoot+".4.51" && pixels.allocated > 8 {
		return fmt.Errorf("its transfer syntax, 12-bit lossy JPEG (%s), %w; %s", uid, errUnsupported, useGDCM)
	}
	if _, ok := decoders[uid]; ok {
		return nil
	}
	for _, foreign := range foreignSyntaxes {
		if strings.HasPrefix(uid, syntaxRoot+foreign.prefix) {
			return fmt.Errorf("its transfer syntax, %s (%.64s), %w; %s", foreign.name, uid, errUnsupported, foreign.advice)
		}
	}
	return fmt.Errorf("its transfer syntax %.64q %w; export it uncompressed", uid, errUnsupported)
}
