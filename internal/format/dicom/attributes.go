package dicom

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// tag is an element's group and number.
type tag uint32

func (t tag) String() string { return fmt.Sprintf("(%04X,%04X)", uint32(t)>>16, uint16(t)) }

// The elements that are read, by their keywords in part 6 of the standard.
const (
	mediaStorageClass       tag = 0x0002_0002
	transferSyntaxUID       tag = 0x0002_0010
	imageType               tag = 0x0008_0008
	sopInstanceUID          tag = 0x0008_0018
	modality                tag = 0x0008_0060
	seriesDescription       tag = 0x0008_103e
	echoNumbers             tag = 0x0018_0086
	spacingBetweenSlices    tag = 0x0018_0088
	imagerPixelSpacing      tag = 0x0018_1164
	seriesInstanceUID       tag = 0x0020_000e
	seriesNumber            tag = 0x0020_0011
	acquisitionNumber       tag = 0x0020_0012
	instanceNumber          tag = 0x0020_0013
	imagePosition           tag = 0x0020_0032
	imageOrientation        tag = 0x0020_0037
	temporalPosition        tag = 0x0020_0100
	frameContent            tag = 0x0020_9111
	planePosition           tag = 0x0020_9113
	planeOrientation        tag = 0x0020_9116
	temporalPositionIndex   tag = 0x0020_9128
	samplesPerPixel         tag = 0x0028_0002
	photometric             tag = 0x0028_0004
	planarConfiguration     tag = 0x0028_0006
	numberOfFrames          tag = 0x0028_0008
	rows                    tag = 0x0028_0010
	columns                 tag = 0x0028_0011
	pixelSpacing            tag = 0x0028_0030
	bitsAllocated           tag = 0x0028_0100
	bitsStored              tag = 0x0028_0101
	highBit                 tag = 0x0028_0102
	pixelRepresentation     tag = 0x0028_0103
	windowCenter            tag = 0x0028_1050
	windowWidth             tag = 0x0028_1051
	rescaleIntercept        tag = 0x0028_1052
	rescaleSlope            tag = 0x0028_1053
	rescaleType             tag = 0x0028_1054
	paletteDescriptor       tag = 0x0028_1101
	redPalette              tag = 0x0028_1201
	greenPalette            tag = 0x0028_1202
	bluePalette             tag = 0x0028_1203
	modalityLUT             tag = 0x0028_3000
	pixelMeasures           tag = 0x0028_9110
	frameVOILUT             tag = 0x0028_9132
	pixelTransformation     tag = 0x0028_9145
	totalPixelMatrixColumns tag = 0x0048_0006
	detectorInformation     tag = 0x0054_0022
	petUnits                tag = 0x0054_1001
	gridFrameOffsets        tag = 0x3004_000c
	doseGridScaling         tag = 0x3004_000e
	sharedGroups            tag = 0x5200_9229
	perFrameGroups          tag = 0x5200_9230
	floatPixelData          tag = 0x7fe0_0008
	doublePixelData         tag = 0x7fe0_0009
	pixelData               tag = 0x7fe0_0010
	item                    tag = 0xfffe_e000
	itemEnd                 tag = 0xfffe_e00d
	sequenceEnd             tag = 0xfffe_e0dd
)

// kind is how an element is read, which an implicit transfer syntax does not say.
type kind uint8

const (
	skipped  kind = iota
	text          // including numbers written as text
	unsigned      // a binary number
	words         // binary numbers of 16 bits, which are kept as little-endian bytes
	merged        // a sequence whose elements count as those of the data set around it
	noted         // only its presence matters
)

func kindOf(t tag) kind {
	switch t {
	case mediaStorageClass, transferSyntaxUID, imageType, sopInstanceUID, modality, seriesDescription, echoNumbers,
		spacingBetweenSlices, imagerPixelSpacing, seriesInstanceUID, seriesNumber, acquisitionNumber, instanceNumber,
		imagePosition, imageOrientation, temporalPosition, photometric, numberOfFrames, pixelSpacing, windowCenter,
		windowWidth, rescaleIntercept, rescaleSlope, rescaleType, petUnits, gridFrameOffsets, doseGridScaling:
		return text
	case temporalPositionIndex, samplesPerPixel, planarConfiguration, rows, columns, bitsAllocated, bitsStored, highBit,
		pixelRepresentation, totalPixelMatrixColumns:
		return unsigned
	case frameContent, planePosition, planeOrientation, pixelMeasures, frameVOILUT, pixelTransformation,
		detectorInformation, sharedGroups:
		return merged
	case paletteDescriptor, redPalette, greenPalette, bluePalette:
		return words
	case modalityLUT:
		return noted
	}
	return skipped
}

// attributes hold values as text, and none that is empty.
type attributes map[tag]string

func (a attributes) setText(t tag, value []byte) {
	// Only descriptions can be in another character set, and most of those are Latin-1.
	if !utf8.Valid(value) {
		value, _ = charmap.Windows1252.NewDecoder().Bytes(value)
	}
	if trimmed := strings.Trim(string(value), " \x00"); trimmed != "" {
		a[t] = trimmed
	}
}

// numbers is nil for an element that is absent or malformed. A decimal comma can mean nothing else, and does occur.
func (a attributes) numbers(t tag) []float64 {
	var values []float64
	for word := range strings.SplitSeq(a[t], `\`) {
		value, err := strconv.ParseFloat(strings.Replace(strings.TrimSpace(word), ",", ".", 1), 64)
		if err != nil || !(math.Abs(value) < 1e100) {
			return nil
		}
		values = append(values, value)
	}
	return values
}

func (a attributes) number(t tag, absent float64) float64 {
	if values := a.numbers(t); values != nil {
		return values[0]
	}
	return absent
}

func (a attributes) integer(t tag, absent int) int {
	return int(min(max(a.number(t, float64(absent)), math.MinInt32), math.MaxInt32))
}

// checkNumbers refuses malformed values among those that place and scale the voxels.
func (a attributes) checkNumbers() error {
	for _, want := range []struct {
		tag   tag
		count int
	}{{imagePosition, 3}, {imageOrientation, 6}, {rescaleSlope, 1}, {rescaleIntercept, 1}, {numberOfFrames, 1}} {
		if strings.Trim(a[want.tag], `\ `) != "" && len(a.numbers(want.tag)) != want.count {
			return fmt.Errorf("its element %v should be %d number(s), but is %.60q", want.tag, want.count, a[want.tag])
		}
	}
	return nil
}
