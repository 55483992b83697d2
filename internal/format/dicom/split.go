package dicom

import (
	"math"
	"slices"

	"voxview/internal/format"
)

// split divides frames of one size and orientation into the volumes that they form.
func (s stack) split() (volumes []stack) {
	if s[0].position == nil {
		return []stack{s}
	}
	for _, named := range s.byStackID() {
		for _, station := range named.byStation() {
			volumes = append(volumes, station.byAcquisition()...)
		}
	}
	return volumes
}

// groupBy divides frames by a key, in the order in which the keys first appear.
func groupBy[K comparable](s stack, key func(*frame) K) (groups []stack) {
	indexes := map[K]int{}
	for _, f := range s {
		index, known := indexes[key(f)]
		if !known {
			index = len(groups)
			indexes[key(f)] = index
			groups = append(groups, nil)
		}
		groups[index] = append(groups[index], f)
	}
	return groups
}

func hasLoneFrame(parts []stack) bool {
	return slices.ContainsFunc(parts, func(part stack) bool { return len(part) == 1 })
}

// byStackID splits the stacks that the file itself tells apart, unless they continue each other.
func (s stack) byStackID() []stack {
	if parts := groupBy(s, func(f *frame) string { return f.stackID }); overlap(parts) {
		return parts
	}
	return []stack{s}
}

// byStation splits frames that lie side by side, as the stations of a whole-body scan do.
func (s stack) byStation() []stack {
	if s.maxShift() <= s.shiftTolerance() {
		return []stack{s}
	}
	var stations []stack
	for _, f := range s {
		n := slices.IndexFunc(stations, func(station stack) bool {
			return s.inPlaneLength(difference(*f.position, *station[0].position)) <= s.shiftTolerance()
		})
		if n >= 0 {
			stations[n] = append(stations[n], f)
			continue
		}
		if len(stations) == maxStacksTried {
			return []stack{s}
		}
		stations = append(stations, stack{f})
	}
	// Slices that wander one by one are still one volume, which describe warns of. Tiles of one plane are not.
	if hasLoneFrame(stations) && len(s.planes()) > 1 {
		return []stack{s}
	}
	return stations
}

// byAcquisition splits frames that form no grid, as when a scanner went over part of the body twice.
func (s stack) byAcquisition() []stack {
	planes, err := s.arrange()
	if err == nil && isEven(steps(planes)) {
		return []stack{s}
	}
	if whole, last := s.withoutUnfinishedTimePoint(); err != nil && whole != nil {
		return []stack{whole, last}
	}
	for _, parts := range [][]stack{
		groupBy(s, func(f *frame) int { return f.order.acquisition }),
		groupBy(s, func(f *frame) contrast { return f.order.contrast }),
	} {
		// Some scanners number each slice as an acquisition. And parts that only follow each other, with a gap or another
		// slice spacing, are one volume with a warning.
		if len(parts) > 1 && !hasLoneFrame(parts) && (err != nil || overlap(parts)) {
			return parts
		}
	}
	return []stack{s}
}

// withoutUnfinishedTimePoint parts a time series that was stopped into its whole time points, of which there must be
// several, and the last one. Both are nil for any other frames. Only numbered time points count, since times cannot
// tell a scan that was stopped from one that has lost a file.
func (s stack) withoutUnfinishedTimePoint() (whole, last stack) {
	number := func(f *frame) [2]int { return [2]int{f.order.temporalPosition, f.order.acquisition} }
	parts := groupBy(s, number)
	if len(parts) < 3 {
		return nil, nil
	}
	slices.SortFunc(parts, func(a, b stack) int { return compareInTime(a[0], b[0]) })
	whole, last = slices.Concat(parts[:len(parts)-1]...), parts[len(parts)-1]
	planes, err := whole.arrange()
	if err != nil || len(planes[0]) != len(parts)-1 || len(last) >= len(planes) {
		return nil, nil
	}
	return whole, last
}

// overlap reports whether any two parts share a range of heights.
func overlap(parts []stack) bool {
	normal, tolerance := parts[0].normal(), parts[0].heightTolerance()
	ranges := make([][]float64, len(parts))
	for n, part := range parts {
		low, high := math.Inf(1), math.Inf(-1)
		for _, f := range part {
			height := format.Dot(*f.position, normal)
			low, high = min(low, height), max(high, height)
		}
		ranges[n] = []float64{low, high}
	}
	slices.SortFunc(ranges, slices.Compare)
	for n := 1; n < len(ranges); n++ {
		if ranges[n][0] <= ranges[n-1][1]+tolerance {
			return true
		}
	}
	return false
}

// maxShift is how far, within their plane, frames lie from the line through the lowest and the highest. A tilted
// gantry shifts them too, but along that line.
func (s stack) maxShift() (shift float64) {
	planes, normal := s.planes(), s.normal()
	start := *planes[0][0].position
	line := normal
	if len(planes) > 1 {
		line = difference(*planes[len(planes)-1][0].position, start)
	}
	for _, f := range s {
		offset := difference(*f.position, start)
		offset = along(offset, line, -format.Dot(offset, normal)/format.Dot(line, normal))
		shift = max(shift, format.Length(offset))
	}
	return shift
}

// shiftTolerance is half a pixel, or more where positions that were rounded to 0.1 mm could differ by that.
func (s stack) shiftTolerance() float64 { return max(math.Abs(s[0].spacing[0])/2, 0.15) }

func (s stack) inPlaneLength(vector [3]float64) float64 {
	return math.Hypot(format.Dot(vector, s[0].across), format.Dot(vector, s[0].down))
}
