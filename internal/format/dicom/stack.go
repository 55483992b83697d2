package dicom

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"voxview/internal/format"
)

const (
	// directionTolerance is how far apart two unit vectors may be and still count as one direction that was rounded.
	directionTolerance = 0.005
	// spacingTolerance is the same for the ratio of two pixel spacings.
	spacingTolerance = 0.005
	// stepTolerance is the share by which a step between slices may differ from the median.
	stepTolerance = 0.1
	// maxStacksTried bounds the search for a frame's stack, so that a series of countless orientations stays quick.
	maxStacksTried = 1000
)

// stack is frames that can form one volume: of one series, size, type and orientation.
type stack []*frame

// groupFrames divides files into stacks, in order of their series' numbers, and within a series the largest first.
func groupFrames(instances []*instance) []stack {
	var stacks []stack
	for _, series := range groupBy(distinctFrames(instances), (*frame).series) {
		for _, similar := range series.byShape() {
			stacks = append(stacks, similar.split()...)
		}
	}
	number := func(s stack) int { return s[0].attributes.integer(seriesNumber, 0) }
	slices.SortStableFunc(stacks, func(a, b stack) int { return cmp.Or(cmp.Compare(number(a), number(b)), len(b)-len(a)) })
	return stacks
}

// distinctFrames leaves out copies of a file. The UID alone does not show a copy, since some anonymisers give every file
// the same.
func distinctFrames(instances []*instance) (frames stack) {
	type identity struct {
		series, uid string
		position    [3]float64
		order       string
	}
	seen := map[identity]bool{}
	for _, i := range instances {
		if len(i.frames) == 0 {
			continue
		}
		first := i.frames[0]
		id := identity{i.series(), cmp.Or(i.attributes[sopInstanceUID], i.file.Key), *cmp.Or(first.position, &[3]float64{}), fmt.Sprint(first.order)}
		if !seen[id] {
			seen[id] = true
			frames = append(frames, i.frames...)
		}
	}
	return frames
}

// byShape divides the frames of one series by their size, type and orientation.
func (s stack) byShape() (stacks []stack) {
	for _, f := range s {
		recent := stacks[max(0, len(stacks)-maxStacksTried):]
		if n := slices.IndexFunc(recent, func(other stack) bool { return other[0].fits(f) }); n >= 0 {
			recent[n] = append(recent[n], f)
		} else {
			stacks = append(stacks, stack{f})
		}
	}
	return stacks
}

func (f *frame) fits(g *frame) bool {
	a, b := f.pixels, g.pixels
	if a.width != b.width || a.height != b.height || a.samples != b.samples || a.dtype != b.dtype {
		return false
	}
	if (f.position == nil) != (g.position == nil) {
		return false
	}
	// Without positions, a file of several frames is a clip or a volume of its own.
	if f.position == nil && f.instance != g.instance && max(len(f.frames), len(g.frames)) > 1 {
		return false
	}
	for axis := range 2 {
		if math.Abs(f.spacing[axis]-g.spacing[axis]) > spacingTolerance*math.Abs(f.spacing[axis]) {
			return false
		}
	}
	return max(format.Length(difference(f.across, g.across)), format.Length(difference(f.down, g.down))) < directionTolerance
}

func (s stack) normal() [3]float64 {
	normal := format.Cross(s[0].across, s[0].down)
	return along([3]float64{}, normal, 1/format.Length(normal))
}

// heightTolerance is how far apart along the normal, in millimetres, frames of one position may be.
func (s stack) heightTolerance() float64 { return 0.02 * cmp.Or(math.Abs(s[0].spacing[0]), 0.05) }

// planes groups frames that have positions by their height along the normal, lowest first.
func (s stack) planes() (planes []stack) {
	normal := s.normal()
	height := func(f *frame) float64 { return format.Dot(*f.position, normal) }
	sorted := slices.Clone(s)
	slices.SortStableFunc(sorted, func(a, b *frame) int { return cmp.Compare(height(a), height(b)) })
	for _, f := range sorted {
		last := len(planes) - 1
		if last >= 0 && height(f)-height(planes[last][0]) <= s.heightTolerance() {
			planes[last] = append(planes[last], f)
		} else {
			planes = append(planes, stack{f})
		}
	}
	return planes
}

// arrange sorts the frames into slices, each with its frames in order of time.
func (s stack) arrange() ([]stack, error) {
	if s[0].position == nil {
		sorted := slices.Clone(s)
		slices.SortStableFunc(sorted, compareByNumber)
		return slices.Collect(slices.Chunk(sorted, 1)), nil
	}
	planes := s.planes()
	for _, plane := range planes {
		if len(plane) != len(planes[0]) {
			return nil, fmt.Errorf("the series has %d images at the position of %v, but %d at that of %v; some are missing or do not belong",
				len(planes[0]), planes[0][0], len(plane), plane[0])
		}
		slices.SortStableFunc(plane, compareInTime)
	}
	return planes, nil
}

// steps are the distances along the normal from each slice to the next.
func steps(planes []stack) []float64 {
	normal := planes[0].normal()
	steps := make([]float64, len(planes)-1)
	for n := range steps {
		steps[n] = format.Dot(difference(*planes[n+1][0].position, *planes[n][0].position), normal)
	}
	return steps
}

// irregularSteps gives the indexes of the steps that differ from their median.
func irregularSteps(steps []float64) (indexes []int, median float64) {
	if len(steps) == 0 {
		return nil, 0
	}
	median = slices.Sorted(slices.Values(steps))[(len(steps)-1)/2]
	for n, step := range steps {
		if math.Abs(step-median) > stepTolerance*median {
			indexes = append(indexes, n)
		}
	}
	return indexes, median
}

func isEven(steps []float64) bool {
	irregular, _ := irregularSteps(steps)
	return irregular == nil
}

func (s stack) choice() format.Choice {
	details := fmt.Sprintf("%d images of %v, in %s", len(s), s[0].pixels, s[0].file.Dir().Base())
	if len(s) == 1 {
		details = fmt.Sprintf("1 image of %v, %v", s[0].pixels, s[0])
	}
	// This is all that tells stations and acquisitions apart.
	if s[0].position != nil && len(s) > 1 {
		start := s.planes()[0][0].position
		details += fmt.Sprintf(", from (%.4g, %.4g, %.4g) mm", start[0], start[1], start[2])
	}
	if number := s[0].attributes[acquisitionNumber]; number != "" {
		details += ", acquisition " + number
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
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}
