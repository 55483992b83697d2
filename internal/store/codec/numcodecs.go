package codec

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
)

var withoutSettings = map[string]Codec{
	"blosc": Blosc, "zstd": Zstd, "gzip": Gzip, "zlib": Zlib, "bz2": Bzip2, "lz4": LZ4,
	"packbits": packBits, "bitround": bitRound,
	"imagecodecs_blosc": Blosc, "imagecodecs_zstd": Zstd, "imagecodecs_zlib": Zlib, "imagecodecs_bz2": Bzip2,
}

type numcodecsSettings struct {
	DType       string `json:"dtype"`
	AsType      string `json:"astype"`
	DecodeDType string `json:"decode_dtype"`
	EncodeDType string `json:"encode_dtype"`
	Scale       float64
	Offset      float64
	ElementSize *int
	Location    string
	Format      *int
}

// Numcodecs finds a codec by the name and JSON settings that the numcodecs library gives it, as Zarr does. Given the
// type of the values that go into the codec, it also returns the type of those that come out.
func Numcodecs(name string, config []byte, values Number) (Codec, Number, error) {
	if found, ok := withoutSettings[name]; ok {
		return found, values, nil
	}
	var settings numcodecsSettings
	// Settings are checked late, so that an unknown codec is reported as that.
	var settingsErr error
	if len(config) > 0 {
		settingsErr = json.Unmarshal(config, &settings)
	}
	var found Codec
	var err error
	switch name {
	case "crc32c", "fletcher32":
		found = checksum(name, checksums[name], settings.Location == "start")
	case "crc32", "adler32":
		found = checksum(name, checksums[name], settings.Location != "end")
	case "lzma":
		found = XZ
		if settings.Format != nil && *settings.Format != 1 {
			err = errors.New("only the .xz container (format 1) is supported")
		}
	case "shuffle":
		size := *cmp.Or(settings.ElementSize, new(4))
		found = Shuffle(size)
		if size > 255 {
			err = fmt.Errorf("its elements have %d bytes; the limit is 255", size)
		}
	case "delta", "astype", "quantize", "fixedscaleoffset":
		found, values, err = settings.filter(name, values)
	default:
		return Codec{}, values, fmt.Errorf("the codec %q is not supported; rewrite the data with Blosc, zstd or gzip", name)
	}
	if err = cmp.Or(settingsErr, err); err != nil {
		return Codec{}, values, fmt.Errorf("the codec %q: %w", name, err)
	}
	return found, values, nil
}

func (s numcodecsSettings) filter(name string, values Number) (Codec, Number, error) {
	decodedName := cmp.Or(s.DType, s.DecodeDType, values.String())
	decoded, decodedErr := ParseNumber(decodedName)
	stored, storedErr := ParseNumber(cmp.Or(s.AsType, s.EncodeDType, decodedName))
	switch err := cmp.Or(decodedErr, storedErr); {
	case err != nil:
		return Codec{}, values, err
	case name == "delta":
		return delta(decoded, stored), stored, nil
	case name != "fixedscaleoffset":
		return cast(name, decoded, stored), stored, nil
	case s.Scale == 0:
		return Codec{}, values, errors.New("its scale is 0")
	}
	return fixedScaleOffset(decoded, stored, s.Scale, s.Offset), stored, nil
}
