package dicom

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"voxview/internal/format"
)

// alike is how far apart two unit vectors may be and still count as one direction: rounding, not a real turn.
const alike = 0.005

// stack is frames that can form one volume: of one series, size, type and orientation.
type stack []*frame

// groupFrames divides files into stacks, in order of their series' numbers. Copies of a file count once.
func groupFrames(instances []*instance) []stack {
	type identity struct {
		series, uid string
		position    [3]float64
		order       [4]int
	}
	var stacks []stack
	bySeries, seen := map[string][]int{}, map[identity]bool{}
	for _, i := range instances {
		series, uid := i.attributes[seriesInstanceUID], i.attributes[sopInstanceUID]
		for _, f := range i.frames {
			id := identity{series, cmp.Or(uid, i.file.Key), *cmp.Or(f.position, &[3]float64{}), f.order}
			if seen[id] {
				continue
			}
			seen[id] = true
			// Only recent stacks are tried, so that a series of countless orientations stays quick.
			recent := bySeries[series][max(0, len(bySeries[series])-1000):]
			if n := slices.IndexFunc(recent, func(n int) bool { return stacks[n][0].fits(f) }); n >= 0 {
				stacks[recent[n]] = append(stacks[recent[n]], f)
			} else {
				bySeries[series], stacks = append(bySeries[series], len(stacks)), append(stacks, stack{f})
			}
		}
	}
	var split []stack
	for _, s := range stacks {
		split = append(split, s.byAcquisition()...)
	}
	slices.SortStableFunc(split, func(a, b stack) int {
		return cmp.Or(cmp.Compare(a[0].attributes.integer(seriesNumber, 0), b[0].attributes.integer(seriesNumber, 0)), len(b)-len(a))
	})
	return split
}

func (f *frame) fits(g *frame) bool {
	a, b := f.pixels, g.pixels
	if a.width != b.width || a.height != b.height || a.samples != b.samples || a.dtype != b.dtype {
		return false
	}
	// Without positions, a file of several frames is a clip or a volume of its own.
	if (f.position == nil) != (g.position == nil) || f.position == nil && f.instance != g.instance && len(f.frames)+len(g.frames) > 2 {
		return false
	}
	for axis := range 2 {
		if math.Abs(f.spacing[axis]-g.spacing[axis]) > alike*math.Abs(f.spacing[axis]) {
			return false
		}
	}
	return format.Length(along(f.across, g.across, -1)) < alike && format.Length(along(f.down, g.down, -1)) < alike
}

// byAcquisition splits a stack that is no volume, as when a scanner went over part of the body twice.
func (s stack) byAcquisition() []stack {
	if _, err := s.arrange(); err == nil {
		return []stack{s}
	}
	var parts []stack
	index := map[string]int{}
	for _, f := range s {
		number := f.attributes[acquisitionNumber]
		if _, ok := index[number]; !ok {
			index[number], parts = len(parts), append(parts, nil)
		}
		parts[index[number]] = append(parts[index[number]], f)
	}
	// Some scanners number each slice, or each time point, as an acquisition.
	if slices.ContainsFunc(parts, func(part stack) bool { return len(part) == 1 }) {
		return []stack{s}
	}
	return parts
}

func (s stack) normal() [3]float64 {
	normal := format.Cross(s[0].across, s[0].down)
	return along([3]float64{}, normal, 1/format.Length(normal))
}

// arrange sorts the frames into slices along the normal, each with its frames in order of time.
func (s stack) arrange() ([]stack, error) {
	inOrder := func(a, b *frame) int { return slices.Compare(a.order[:], b.order[:]) }
	sorted := slices.Clone(s)
	slices.SortStableFunc(sorted, inOrder)
	if s[0].position == nil {
		return slices.Collect(slices.Chunk(sorted, 1)), nil
	}
	normal := s.normal()
	height := func(f *frame) float64 { return format.Dot(*f.position, normal) }
	slices.SortStableFunc(sorted, func(a, b *frame) int { return cmp.Compare(height(a), height(b)) })
	tolerance := 0.02 * cmp.Or(math.Abs(s[0].spacing[0]), 0.05)
	var planes []stack
	for _, f := range sorted {
		if n := len(planes) - 1; n >= 0 && height(f)-height(planes[n][0]) <= tolerance {
			planes[n] = append(planes[n], f)
		} else {
			planes = append(planes, stack{f})
		}
	}
	for _, plane := range planes {
		if len(plane) != len(planes[0]) {
			return nil, fmt.Errorf("the series has %d images at the position of %v, but %d at that of %v; some are missing or do not belong",
				len(planes[0]), planes[0][0], len(plane), plane[0])
		}
		slices.SortStableFunc(plane, inOrder)
	}
	return planes, nil
}

func (s stack) choice() format.Choice {
	details := fmt.Sprintf("%d images of %v, in %s", len(s), s[0].pixels, s[0].file.Dir().Base())
	if len(s) == 1 {
		details = fmt.Sprintf("1 image of %v, %v", s[0].pixels, s[0])
	}
	return s[0].choice(details)
}

// choice names the file's series.
func (i *instance) choice(details string) format.Choice {
	a := i.attributes
	name := cmp.Or(a[seriesDescription], a[seriesInstanceUID], i.file.Base())
	if a[seriesNumber] != "" {
		details = "series " + a[seriesNumber] + ", " + details
	}
	return format.Choice{Name: printable(name), Detail: printable(strings.TrimSpace(a[modality] + " " + details))}
}

// printable keeps a file's text from steering a terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune { return max(r, ' ') }, text)
}
