// Package tifftest builds TIFF files tag by tag, for tests of what no ordinary writer produces.
package tifftest

import (
	"encoding/binary"
	"maps"
	"slices"
)

// Tags maps tag numbers to an int, []int, string or []byte; nil leaves a tag out.
type Tags map[uint16]any

// Page is one strip of pixels, and the tags that differ from those of an uncompressed 8-bit grey page.
type Page struct {
	Width, Height int
	Pixels        []byte
	Tags          Tags
}

// Build writes a little-endian classic TIFF file, with each page's directory after its pixels.
func Build(pages ...Page) []byte {
	le := binary.LittleEndian
	out, link := []byte("II*\x00\x00\x00\x00\x00"), 4
	for _, page := range pages {
		tags := Tags{256: page.Width, 257: page.Height, 258: 8, 262: 1, 273: len(out), 279: len(page.Pixels)}
		maps.Copy(tags, page.Tags)
		out = append(out, page.Pixels...)
		var entries []byte
		for _, tag := range slices.Sorted(maps.Keys(tags)) {
			if tags[tag] == nil {
				continue
			}
			kind, count, values := encode(tags[tag])
			if len(values) > 4 {
				values, out = le.AppendUint32(nil, uint32(len(out))), append(out, values...)
			}
			entries = le.AppendUint32(le.AppendUint16(le.AppendUint16(entries, tag), kind), uint32(count))
			entries = append(append(entries, values...), make([]byte, 4-len(values))...)
		}
		le.PutUint32(out[link:], uint32(len(out)))
		out = append(le.AppendUint16(out, uint16(len(entries)/12)), entries...)
		link, out = len(out), append(out, 0, 0, 0, 0)
	}
	return out
}

func encode(value any) (kind uint16, count int, values []byte) {
	const typeByte, typeASCII, typeLong = 1, 2, 4
	switch value := value.(type) {
	case int:
		return encode([]int{value})
	case []int:
		for _, number := range value {
			values = binary.LittleEndian.AppendUint32(values, uint32(number))
		}
		return typeLong, len(value), values
	case string:
		return typeASCII, len(value) + 1, append([]byte(value), 0)
	default:
		values = value.([]byte)
		return typeByte, len(values), values
	}
}
