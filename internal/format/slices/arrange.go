package slices

import (
	"fmt"
	"strings"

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
	divisor := 0
	for i := 1; i < len(numbers); i++ {
		for rest := numbers[i] - numbers[i-1]; rest != 0; {
			divisor, rest = rest, divisor%rest
		}
	}
	return divisor
}

// isSparse reports whether most numbers are missing, as among dates or serial numbers of unrelated pictures.
func (s *series) isSparse() bool {
	numbers := values(s.files, s.fields[alongZ])
	return (numbers[len(numbers)-1]-numbers[0])/step(numbers) >= 2*len(numbers)
}

// arrange returns how many files lie along each axis, and their names with z fastest, then channel, then time.
func (s *series) arrange(allowGaps bool) (extent volume.Vec, names []string, err error) {
	var numbers [3][]int
	for axis, field := range s.fields {
		numbers[axis] = values(s.files, field)
		extent[axis] = len(numbers[axis])
	}
	byPosition := make(map[volume.Vec]string, len(s.files))
	for _, file := range s.files {
		at := file.position(s.fields)
		if other, taken := byPosition[at]; taken {
			return extent, nil, fmt.Errorf("%s and %s have the same number; move one of them away", other, file.name)
		}
		byPosition[at] = file.name
	}
	for cell := range (volume.Box{Max: extent}).Cells() {
		at := volume.Vec{numbers[0][cell[0]], numbers[1][cell[1]], numbers[2][cell[2]]}
		name, found := byPosition[at]
		if !found {
			return extent, nil, fmt.Errorf("the series %s has no file for %s", s.name(), s.describe(at))
		}
		names = append(names, name)
	}
	if allowGaps {
		return extent, names, nil
	}
	// Channels are often named by wavelength, so only slices and time points can have gaps.
	for _, along := range [...]struct{ axis, stride int }{{alongZ, 1}, {alongTime, extent[alongZ] * extent[alongChannel]}} {
		list := numbers[along.axis]
		for i, rise := 1, step(list); i < len(list); i++ {
			if list[i]-list[i-1] != rise {
				return extent, nil, fmt.Errorf("the numbering has a gap: number %d is missing, between %s and %s; "+
					"restore the missing files, or stack those that are there with --series %s",
					list[i-1]+rise, names[(i-1)*along.stride], names[i*along.stride], Present)
			}
		}
	}
	return extent, names, nil
}

// warnings say what was decided for the user.
func (s *series) warnings() []string {
	var warnings []string
	if len(s.strays) > 0 {
		warnings = append(warnings, fmt.Sprintf("pictures whose names do not fit %s are left out: %s (%d in all)",
			s.name(), strings.Join(s.strays[:min(len(s.strays), 3)], ", "), len(s.strays)))
	}
	if numbers := values(s.files, s.fields[alongZ]); numbers[len(numbers)-1]-numbers[0] >= len(numbers) {
		warnings = append(warnings, fmt.Sprintf("its %d slices are numbered %d to %d; they are stacked without room for the numbers between",
			len(numbers), numbers[0], numbers[len(numbers)-1]))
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
