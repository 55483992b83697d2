package export

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"

	"voxview/internal/volume"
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

// tags are in ascending order of their codes.
func (t tiffFile) tags(page int) []tiffTag {
	const (
		width, length, bitsPerSample, compression, photometric, description = 256, 257, 258, 259, 262, 270
		stripOffsets, samplesPerPixel, rowsPerStrip, stripByteCounts        = 273, 277, 278, 279
		xResolution, yResolution, planarConfiguration, resolutionUnit       = 282, 283, 284, 296
		extraSamples, sampleFormat                                          = 338, 339
	)
	var tags []tiffTag
	add := func(code, kind uint16, values ...int64) { tags = append(tags, tiffTag{code, kind, values}) }
	perSample := func(value int64) []int64 { return slices.Repeat([]int64{value}, t.samples) }
	const blackIsZero, rgb, chunky, planar = 1, 2, 1, 2
	var interpretation, arrangement int64 = blackIsZero, chunky
	if t.samples > 1 {
		interpretation, arrangement = rgb, planar
	}
	offsetKind, _ := t.offsetTypes()
	rows, offsets, counts := t.strips(page)

	add(width, tiffLong, int64(t.Size()[0]))
	add(length, tiffLong, int64(t.Size()[1]))
	add(bitsPerSample, tiffShort, perSample(int64(8*t.DType.Size()))...)
	add(compression, tiffShort, 1)
	add(photometric, tiffShort, interpretation)
	if page == 0 {
		var text []int64
		for _, character := range []byte(t.description()) {
			text = append(text, int64(character))
		}
		add(description, tiffASCII, append(text, 0)...)
	}
	add(stripOffsets, offsetKind, offsets...)
	add(samplesPerPixel, tiffShort, int64(t.samples))
	add(rowsPerStrip, tiffLong, rows)
	add(stripByteCounts, offsetKind, counts...)
	const noUnit, centimetre = 1, 3
	unit := int64(noUnit)
	across, down := t.step[0], t.step[1]
	if t.HasUnit[0] && t.HasUnit[1] {
		unit = centimetre
		across, down = across/1e4, down/1e4
	}
	add(xResolution, tiffRational, reciprocal(across)...)
	add(yResolution, tiffRational, reciprocal(down)...)
	add(planarConfiguration, tiffShort, arrangement)
	add(resolutionUnit, tiffShort, unit)
	if t.samples == 4 {
		const unassociatedAlpha = 2
		add(extraSamples, tiffShort, unassociatedAlpha)
	}
	add(sampleFormat, tiffShort, perSample(tiffSampleFormats[t.DType])...)
	return tags
}

var tiffSampleFormats = map[volume.DType]int64{
	volume.Uint8: 1, volume.Uint16: 1, volume.Uint32: 1, volume.Uint64: 1,
	volume.Int8: 2, volume.Int16: 2, volume.Int32: 2, volume.Int64: 2, volume.Float32: 3, volume.Float64: 3,
}

func (t tiffFile) strips(page int) (rows int64, offsets, counts []int64) {
	rowBytes, depth := int64(t.Size()[0]*t.DType.Size()), t.Size()[2]
	rows = min(max(stripBytes/rowBytes, 1), int64(t.Size()[1]))
	for sample := range t.samples {
		plane := (page/depth*t.samples+sample)*depth + page%depth
		for start := int64(0); start < t.planeBytes(); start += rows * rowBytes {
			offsets = append(offsets, tiffHeaderBytes+int64(plane)*t.planeBytes()+start)
			counts = append(counts, min(rows*rowBytes, t.planeBytes()-start))
		}
	}
	return rows, offsets, counts
}

// reciprocal is 1 ÷ length as a fraction of 32-bit numbers.
func reciprocal(length float64) []int64 {
	const largest = 1e9
	if length < 1 {
		return []int64{largest, max(int64(math.Round(largest*length)), 1)}
	}
	return []int64{max(int64(math.Round(largest/length)), 1), largest}
}
