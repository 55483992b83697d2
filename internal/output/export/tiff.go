package export

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math"
)

// stripBytes keeps the strips of a large plane small enough to be read one at a time.
const stripBytes = 1 << 20

// Field types of TIFF.
const (
	tiffASCII    = 2
	tiffShort    = 3
	tiffLong     = 4
	tiffRational = 5
	tiffLong8    = 16
)

var tiffWidths = map[uint16]int{tiffASCII: 1, tiffShort: 2, tiffLong: 4, tiffRational: 4, tiffLong8: 8}

type tiffTag struct {
	code, kind uint16
	values     []int64
}

// tiffFile has a page per plane, and its directories after the voxels. The samples of colour are separate planes.
type tiffFile struct {
	*image
	samples     int
	offsetBytes int // 4, or 8 in BigTIFF
}

const tiffHeaderBytes = 16

func planTIFF(im *image) (layout, error) { return planTIFFBelow(im, math.MaxUint32) }

// planTIFFBelow uses BigTIFF if the file could be longer than classicLimit.
func planTIFFBelow(im *image, classicLimit int64) (layout, error) {
	im.useCommonType()
	t := tiffFile{image: im, samples: 1, offsetBytes: 4}
	if im.RGB && (len(im.Channels) == 3 || len(im.Channels) == 4) {
		t.samples = len(im.Channels)
	}
	if t.pages() > math.MaxInt32 {
		return layout{}, errors.New("there are more planes than TIFF readers accept; write .raw or .nrrd")
	}
	first := t.firstDirectory()
	header := binary.LittleEndian.AppendUint32([]byte("II*\x00"), uint32(first))
	// Only the first directory has the description; the others are all of one length.
	firstBytes, laterBytes := int64(len(t.directory(0, 0))), int64(len(t.directory(min(1, t.pages()-1), 0)))
	if first+firstBytes+laterBytes*int64(t.pages()) > classicLimit {
		t.offsetBytes = 8
		header = binary.LittleEndian.AppendUint64([]byte("II+\x00\x08\x00\x00\x00"), uint64(first))
	}
	plan := layout{header: padded(header, tiffHeaderBytes), trailer: t.writeDirectories}
	if _, isOME := omeTypes[im.DType]; isOME {
		plan.keeps = []property{spacing, timeStep, channelNames, channelColours}
	}
	return plan, nil
}

// padded appends zeros up to a length.
func padded(data []byte, length int) []byte { return append(data, make([]byte, length-len(data))...) }

// offsetTypes are the field type of an offset, and the width of a directory's number of tags.
func (t tiffFile) offsetTypes() (offsetKind uint16, countBytes int) {
	if t.offsetBytes == 8 {
		return tiffLong8, 8
	}
	return tiffLong, 2
}

func (t tiffFile) pages() int { return t.Size()[2] * len(t.Channels) / t.samples * t.Timepoints }

// firstDirectory is at an even offset, as all must be.
func (t tiffFile) firstDirectory() int64 { return tiffHeaderBytes + (t.dataBytes()+1)&^1 }

func (t tiffFile) writeDirectories(out io.Writer) error {
	buffered, at := bufio.NewWriter(out), t.firstDirectory()
	_, err := buffered.Write(make([]byte, t.dataBytes()%2))
	for page := 0; page < t.pages() && err == nil; page++ {
		directory := t.directory(page, at)
		at += int64(len(directory))
		_, err = buffered.Write(directory)
	}
	if err != nil {
		return err
	}
	return buffered.Flush()
}

// directory encodes a page's tags, followed by the values that do not fit in them, for the given place in the file.
func (t tiffFile) directory(page int, at int64) []byte {
	tags := t.tags(page)
	_, countBytes := t.offsetTypes()
	table := appendInteger(nil, int64(len(tags)), countBytes)
	overflowStart := at + int64(len(table)+len(tags)*(4+2*t.offsetBytes)+t.offsetBytes)
	var overflow []byte
	for _, tag := range tags {
		var values []byte
		for _, value := range tag.values {
			values = appendInteger(values, value, tiffWidths[tag.kind])
		}
		count := len(tag.values)
		if tag.kind == tiffRational {
			count /= 2
		}
		table = appendInteger(table, int64(tag.code), 2)
		table = appendInteger(table, int64(tag.kind), 2)
		table = appendInteger(table, int64(count), t.offsetBytes)
		if len(values) <= t.offsetBytes {
			table = append(table, padded(values, t.offsetBytes)...)
			continue
		}
		table = appendInteger(table, overflowStart+int64(len(overflow)), t.offsetBytes)
		overflow = append(overflow, padded(values, len(values)+len(values)%2)...)
	}
	next := overflowStart + int64(len(overflow))
	if page == t.pages()-1 {
		next = 0
	}
	return append(appendInteger(table, next, t.offsetBytes), overflow...)
}

func appendInteger(data []byte, value int64, width int) []byte {
	return binary.LittleEndian.AppendUint64(data, uint64(value))[:len(data)+width]
}
