package main

import (
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"

	"voxview/internal/volume"
)

// byteSize is a flag such as 512MiB. Zero means that it was not given.
type byteSize int64

func (s *byteSize) Type() string { return "SIZE" }

// String is exact, since it is passed on to the jobs of a cluster.
func (s *byteSize) String() string {
	if *s == 0 {
		return ""
	}
	short := humanize.IBytes(uint64(*s))
	if bytes, err := humanize.ParseBytes(short); err == nil && bytes == uint64(*s) {
		return short
	}
	return strconv.FormatInt(int64(*s), 10)
}

func (s *byteSize) Set(text string) error {
	bytes, err := humanize.ParseBytes(text)
	// The parser drops commas, which would make 1,5GiB ten times what was meant.
	if err != nil || bytes == 0 || bytes > math.MaxInt64 || strings.Contains(text, ",") {
		return errors.New("expected a size above zero, such as 512MiB or 1.5GB")
	}
	*s = byteSize(bytes)
	return nil
}

// toTheEnd stands for an end that a region leaves out.
const toTheEnd = -1

// regionFlag is x0:x1,y0:y1,z0:z1 in full-resolution voxels, where any number may be left out.
type regionFlag struct {
	text string
	box  volume.Box
}

func (r *regionFlag) Type() string   { return "x0:x1,y0:y1,z0:z1" }
func (r *regionFlag) String() string { return r.text }

func (r *regionFlag) Set(text string) error {
	malformed := errors.New("expected x0:x1,y0:y1,z0:z1 in whole voxels, such as 0:512,0:512,10:20")
	ranges := strings.Split(text, ",")
	if len(ranges) != 3 {
		return malformed
	}
	for axis, span := range ranges {
		first, last, hasColon := strings.Cut(span, ":")
		start, startOK := parseCoordinate(first, 0)
		end, endOK := parseCoordinate(last, toTheEnd)
		if !hasColon || !startOK || !endOK {
			return malformed
		}
		if end != toTheEnd && end <= start {
			return errors.New(span + " is empty: the end is excluded, and must be above the start")
		}
		r.box.Min[axis], r.box.Max[axis] = start, end
	}
	r.text = text
	return nil
}

func parseCoordinate(text string, omitted int) (int, bool) {
	text = strings.TrimSpace(text)
	if text == "" {
		return omitted, true
	}
	value, err := strconv.Atoi(text)
	return value, err == nil && value >= 0
}

// within is the region in a volume of the given size: all of it if the flag was not given.
func (r *regionFlag) within(size volume.Vec) (volume.Box, error) {
	whole, box := volume.Box{Max: size}, r.box
	if r.text == "" {
		return whole, nil
	}
	for axis, end := range box.Max {
		if end == toTheEnd {
			box.Max[axis] = size[axis]
		}
	}
	if box.Empty() || box.Intersect(whole) != box {
		return box, usagef("--region %s reaches outside the volume, which is %v", r.text, whole)
	}
	return box, nil
}

// checkIndex refuses a flag's value unless it is from 0 to below count.
func checkIndex(flag string, value, count int) error {
	if value < 0 || value >= count {
		return usagef("--%s is %d, and this dataset has only 0 to %d", flag, value, count-1)
	}
	return nil
}
