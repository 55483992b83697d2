package dicom

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// maxNumber keeps products of a file's numbers finite.
const maxNumber = 1e100

// attributes hold the values of elements as text. Empty values are left out.
type attributes map[tag]string

func (a attributes) setText(t tag, value string) {
	if trimmed := strings.Trim(value, " \x00"); trimmed != "" {
		a[t] = trimmed
	}
}

// numbers is nil for an element that is absent or malformed. A decimal comma can mean nothing else, and does occur.
func (a attributes) numbers(t tag) []float64 {
	if a[t] == "" {
		return nil
	}
	var values []float64
	for word := range strings.SplitSeq(a[t], `\`) {
		value, err := strconv.ParseFloat(strings.Replace(strings.TrimSpace(word), ",", ".", 1), 64)
		if err != nil || math.IsNaN(value) || math.Abs(value) >= maxNumber {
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
