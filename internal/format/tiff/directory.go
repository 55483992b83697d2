package tiff

import (
	"context"
	"fmt"
	"math"
	"strings"
	"unicode/utf8"
)

type tag uint16

const (
	tagSubfileType     tag = 254
	tagOldSubfileType  tag = 255
	tagWidth           tag = 256
	tagHeight          tag = 257
	tagBitsPerSample   tag = 258
	tagCompression     tag = 259
	tagPhotometric     tag = 262
	tagFillOrder       tag = 266
	tagDescription     tag = 270
	tagStripOffsets    tag = 273
	tagSamplesPerPixel tag = 277
	tagRowsPerStrip    tag = 278
	tagStripByteCounts tag = 279
	tagXResolution     tag = 282
	tagYResolution     tag = 283
	tagPlanarConfig    tag = 284
	tagT4Options       tag = 292
	tagResolutionUnit  tag = 296
	tagSoftware        tag = 305
	tagPredictor       tag = 317
	tagColorMap        tag = 320
	tagTileWidth       tag = 322
	tagTileHeight      tag = 323
	tagTileOffsets     tag = 324
	tagTileByteCounts  tag = 325
	tagSubIFDs         tag = 330
	tagSampleFormat    tag = 339
	tagJPEGTables      tag = 347
	tagDepth           tag = 32997
	tagTileDepth       tag = 32998
	tagMetaMorphPlanes tag = 33629
	tagFluoView        tag = 34361
	tagLSMInfo         tag = 34412
	tagImageJCounts    tag = 50838
	tagImageJData      tag = 50839
	tagMicroManager    tag = 51123
	tagNDPI            tag = 65420
)

// Types of a field's values.
const (
	typeRational       = 5
	typeSignedRational = 10
	typeFloat          = 11
	typeDouble         = 12
)

// typeBytes is the size of one value of each type; 0 for an unknown type.
var typeBytes = [...]uint64{1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 13: 4, 16: 8, 17: 8, 18: 8}

// directory is an image file directory (IFD). Values that do not fit in its entries are read when asked for.
type directory struct {
	file    *file
	offset  uint64
	entries []byte
	next    uint64
}

// field is one entry of a directory. An absent one has no values.
type field struct {
	file  *file
	tag   tag
	kind  uint16
	count uint64
	word  []byte // the values if they fit, or else their offset
}

func (f *file) entryBytes() int { return 4 + 2*f.wordBytes }

func (f *file) directoryAt(ctx context.Context, offset uint64) (directory, error) {
	countBytes := uint64(2)
	if f.wordBytes == 8 {
		countBytes = 8
	}
	head, err := f.metadata(ctx, offset, countBytes)
	if err != nil {
		return directory{}, err
	}
	count := f.unsigned(head)
	if count == 0 || count > MaxTags {
		return directory{}, fmt.Errorf("the directory at offset %d has %d tags; 1 to %d are supported", offset, count, MaxTags)
	}
	length := count * uint64(f.entryBytes())
	body, err := f.metadata(ctx, offset+countBytes, length+uint64(f.wordBytes))
	if err != nil {
		return directory{}, err
	}
	return directory{file: f, offset: offset, entries: body[:length], next: f.unsigned(body[length:])}, nil
}

// field returns the first entry with the tag. Entries ought to be sorted, but are not always.
func (d directory) field(t tag) field { return d.repeatedField(t, 0) }

// repeatedField returns the entry with the tag that comes after so many others with it.
func (d directory) repeatedField(t tag, skip int) field {
	f := d.file
	for rest := d.entries; len(rest) > 0; rest = rest[f.entryBytes():] {
		if tag(f.order.Uint16(rest)) != t {
			continue
		}
		if skip > 0 {
			skip--
			continue
		}
		if kind := f.order.Uint16(rest[2:]); int(kind) < len(typeBytes) && typeBytes[kind] > 0 {
			v := field{f, t, kind, f.unsigned(rest[4:][:f.wordBytes]), rest[4+f.wordBytes:][:f.wordBytes]}
			// Zeiss LSM stores the sizes of two samples out of line, as if there were three.
			if t == tagBitsPerSample && v.count == 2 && f.isLSM {
				v.count = 3
			}
			return v
		}
	}
	return field{file: f, tag: t}
}

func (d directory) has(t tag) bool { return d.field(t).count > 0 }

// values returns the bytes of n values from the given one on.
func (v field) values(ctx context.Context, first, n uint64) ([]byte, error) {
	size := typeBytes[v.kind]
	switch {
	case first+n > v.count:
		return nil, fmt.Errorf("tag %d has %d values, where %d are needed", v.tag, v.count, first+n)
	case v.count <= uint64(len(v.word))/max(size, 1):
		return v.word[first*size:][:n*size], nil
	}
	offset := v.file.unsigned(v.word)
	if err := v.file.checkRange(offset, first*size); err != nil {
		return nil, err
	}
	return v.file.metadata(ctx, offset+first*size, n*size)
}

// all returns the bytes of all values, unless they are more than limit.
func (v field) all(ctx context.Context, limit uint64) ([]byte, error) {
	if v.count > limit/max(typeBytes[v.kind], 1) {
		return nil, fmt.Errorf("tag %d has %d values, which is over its limit of %d bytes", v.tag, v.count, limit)
	}
	return v.values(ctx, 0, v.count)
}

func (v field) unsigned(ctx context.Context, i uint64) (uint64, error) {
	b, err := v.values(ctx, i, 1)
	if err != nil {
		return 0, err
	}
	return v.file.unsigned(b), nil
}

// real returns a tag's first value, or 0 unless it has one that is positive and finite.
func (d directory) real(ctx context.Context, t tag) (float64, error) {
	v, order := d.field(t), d.file.order
	if v.count == 0 {
		return 0, nil
	}
	b, err := v.values(ctx, 0, 1)
	if err != nil {
		return 0, err
	}
	switch v.kind {
	case typeRational, typeSignedRational:
		return positive(float64(order.Uint32(b)) / float64(order.Uint32(b[4:]))), nil
	case typeFloat:
		return positive(float64(math.Float32frombits(order.Uint32(b)))), nil
	case typeDouble:
		return positive(math.Float64frombits(order.Uint64(b))), nil
	default:
		return float64(d.file.unsigned(b)), nil
	}
}

// positive is v if that is positive and finite, or else 0.
func positive(v float64) float64 {
	if v > 0 && !math.IsInf(v, 0) {
		return v
	}
	return 0
}

// text returns a tag's first string.
func (d directory) text(ctx context.Context, t tag) (string, error) { return d.field(t).text(ctx) }

func (v field) text(ctx context.Context) (string, error) {
	b, err := v.all(ctx, MaxDescriptionBytes)
	return cString(b), err
}

// cString is the text before the first zero byte.
func cString(b []byte) string {
	text, _, _ := strings.Cut(string(b), "\x00")
	return toUTF8(text)
}

// toUTF8 takes text that is not UTF-8 for Latin-1, in which older software writes µ.
func toUTF8(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	var out strings.Builder
	for i := range len(text) {
		out.WriteRune(rune(text[i]))
	}
	return out.String()
}
