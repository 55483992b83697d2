package slices

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"voxview/internal/format"
	"voxview/internal/volume"
)

// stacks reports whether files like this one can be stacked: they must not already extend along an axis that the names do.
func (s *series) stacks(f *file) bool {
	return !f.linked && (s.fields[alongZ] < 0 || f.info.Size()[2] == 1) && (s.fields[alongTime] < 0 || f.info.Timepoints == 1)
}

// step is by how much numbers rise. Three or more that share a larger step than 1 are taken to be meant so.
func step(numbers []int) int {
	if len(numbers) < 3 {
		return 1
	}
	divisor := 0 // the greatest common one of the differences, by Euclid's algorithm
	for i := 1; i < len(numbers); i++ {
		for rest := numbers[i] - numbers[i-1]; rest != 0; {
			divisor, rest = rest, divisor%rest
		}
	}
	return divisor
}

// isSparse reports whether the numbers along z or time are too far apart for a series, as dates or the serial numbers of
// unrelated pictures are: most are missing, or there are only two and they are not neighbours.
func (s *series) isSparse(axis int) bool {
	numbers := values(s.files, s.fields[axis])
	span := (numbers[len(numbers)-1] - numbers[0]) / step(numbers)
	return span >= 2*len(numbers) || len(numbers) == 2 && span > 1
}

// around is the series without the files that differ from the named one along a sparse axis.
func (s *series) around(name string) *series {
	named := s.files[slices.IndexFunc(s.files, func(f numberedFile) bool { return f.name == name })]
	near := &series{files: slices.Clone(s.files), fields: s.fields}
	for _, axis := range []int{alongTime, alongZ} {
		if field := near.fields[axis]; field >= 0 && near.isSparse(axis) {
			near.files = slices.DeleteFunc(near.files, func(f numberedFile) bool { return f.numbers[field] != named.numbers[field] })
			near.fields[axis] = -1
		}
	}
	return near
}

// grid is a series' files by position.
type grid struct {
	extent   volume.Vec // files along z, channel and time
	names    []string   // z fastest, then channel, then time; empty for a plane that was not acquired
	warnings []string
}

func (s *series) arrange(allowGaps bool) (grid, error) {
	var g grid
	var numbers [3][]int
	for axis, field := range s.fields {
		numbers[axis] = values(s.files, field)
		g.extent[axis] = len(numbers[axis])
	}
	byCell := make(map[volume.Vec]string, len(s.files))
	acquisition := format.Acquisition{Planned: g.extent}
	for _, file := range s.files {
		var cell volume.Vec
		for axis, number := range file.position(s.fields) {
			cell[axis], _ = slices.BinarySearch(numbers[axis], number)
		}
		if other, taken := byCell[cell]; taken {
			return g, fmt.Errorf("%s and %s have the same number; move one of them away", other, file.name)
		}
		byCell[cell] = file.name
		acquisition.Add(cell)
	}
	// Only a time series can be left unfinished: among slices and channels alone, a missing file is more likely lost.
	unfinished := acquisition.WasStopped() && g.extent[alongTime] > 1
	for cell := range (volume.Box{Max: g.extent}).Cells() {
		name, found := byCell[cell]
		if !found && !unfinished {
			at := volume.Vec{numbers[0][cell[0]], numbers[1][cell[1]], numbers[2][cell[2]]}
			return g, fmt.Errorf("the series %s has no file for %s", s.name(), s.describe(at))
		}
		g.names = append(g.names, name)
	}
	g.warnings = s.warnings()
	if len(s.files) < len(g.names) {
		g.warnings = append(g.warnings, acquisition.Warning())
	}
	if allowGaps {
		return g, nil
	}
	// Channels are often named by wavelength, so only slices and time points can have gaps.
	return g, cmp.Or(g.checkGaps(alongZ, numbers[alongZ]), g.checkGaps(alongTime, numbers[alongTime]))
}

func (g grid) checkGaps(axis int, numbers []int) error {
	rise := step(numbers)
	for i := 1; i < len(numbers); i++ {
		if numbers[i]-numbers[i-1] == rise {
			continue
		}
		var before, after volume.Vec
		before[axis], after[axis] = i-1, i
		return fmt.Errorf("the numbering has a gap: number %d is missing, between %s and %s; "+
			"restore the missing files, or stack those that are there with --series %s",
			numbers[i-1]+rise, g.names[g.extent.Index(before)], g.names[g.extent.Index(after)], Present)
	}
	return nil
}

// warnings say what was decided for the user.
func (s *series) warnings() []string {
	var warnings []string
	if len(s.strays) > 0 {
		warnings = append(warnings, fmt.Sprintf("pictures whose names do not fit %s are left out: %s (%d in all)",
			s.name(), strings.Join(s.strays[:min(len(s.strays), 3)], ", "), len(s.strays)))
	}
	for axis, what := range [...]string{alongZ: "slices", alongTime: "time points"} {
		numbers := values(s.files, s.fields[axis])
		first, last := numbers[0], numbers[len(numbers)-1]
		if axis != alongChannel && last-first >= len(numbers) {
			warnings = append(warnings, fmt.Sprintf("its %d %s are numbered %d to %d; they are stacked without room for the numbers between",
				len(numbers), what, first, last))
		}
	}
	return warnings
}

func (s *series) describe(at volume.Vec) string {
	var parts []string
	for axis, word := range [...]string{"slice", "channel", "time point"} {
		if s.fields[axis] >= 0 {
			parts = append(parts, fmt.Sprintf("%s %d", word, at[axis]))
		}
	}
	return strings.Join(parts, ", ")
}
