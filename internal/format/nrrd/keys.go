package nrrd

import (
	"fmt"
	"strconv"
	"strings"

	"voxview/internal/volume"
)

// This file reads the key/value pairs to which 3D Slicer and `voxview export` give a meaning. Any program may use any
// key, so a value that does not parse is ignored.

// keyNumber is a key's value as a finite number, or 0.
func (h *header) keyNumber(key string) float64 {
	value, err := strconv.ParseFloat(h.keys[key], 64)
	if err != nil || !isFinite(value) {
		return 0
	}
	return value
}

// segments lists those of a 3D Slicer segmentation. Before version 4.11, each was a mask in a layer of its own.
func (h *header) segments() (segments []volume.Segment) {
	for n := 0; ; n++ {
		prefix := fmt.Sprintf("Segment%d_", n)
		if _, ok := h.keys[prefix+"ID"]; !ok {
			return segments
		}
		segment := volume.Segment{Name: h.keys[prefix+"Name"], Channel: n, Value: 1}
		if layer, err := strconv.Atoi(h.keys[prefix+"Layer"]); err == nil {
			segment.Channel = layer
		}
		if value, err := strconv.ParseInt(h.keys[prefix+"LabelValue"], 10, 64); err == nil {
			segment.Value = value
		}
		segments = append(segments, segment)
	}
}

// isSequenceAxis reports whether 3D Slicer has marked a list axis as the frames of a sequence.
func (h *header) isSequenceAxis(n int) bool {
	return h.keys[fmt.Sprintf("axis %d index type", n)] != "" || h.keys["MultiVolume.NumberOfFrames"] != ""
}

// sequenceTimes are the times in seconds of the frames of a 3D Slicer sequence, or nil.
func (h *header) sequenceTimes(n int, unitSeconds float64) (seconds []float64) {
	for word := range strings.FieldsSeq(h.keys[fmt.Sprintf("axis %d index values", n)]) {
		value, err := strconv.ParseFloat(word, 64)
		if err != nil {
			return nil
		}
		seconds = append(seconds, value*unitSeconds)
	}
	return seconds
}
