package volume

import (
	"fmt"
	"math"
	"slices"
)

// timeStepTolerance is the share by which an interval may differ from the mean, which allows for coarse clocks.
const timeStepTolerance = 0.1

// SetTimeStepFrom sets TimeStep from the time in seconds at which each time point was taken, and reports whether those
// times rise. Uneven ones leave the step unstated, with a warning.
func (i *Info) SetTimeStepFrom(seconds []float64) (rising bool) {
	if len(seconds) < 2 {
		return false
	}
	intervals := make([]float64, len(seconds)-1)
	for n := range intervals {
		intervals[n] = seconds[n+1] - seconds[n]
	}
	shortest, longest := slices.Min(intervals), slices.Max(intervals)
	if !finite(longest) || shortest <= 0 {
		return false
	}
	mean := (seconds[len(intervals)] - seconds[0]) / float64(len(intervals))
	if max(longest-mean, mean-shortest) > timeStepTolerance*mean {
		i.Warnings = append(i.Warnings, fmt.Sprintf("its time points are from %.4g to %.4g s apart, so it has no time step", shortest, longest))
		return true
	}
	// No clock in a file is finer than a microsecond; what lies below is left over from subtracting.
	i.TimeStep = math.Round(mean*1e6) / 1e6
	return true
}

// SetTimeStep records a step in a unit of so many seconds, or of 0 if the file names none. What is no duration is left
// unstated, and so is a 1 without a unit, which writers put where they know nothing.
func (i *Info) SetTimeStep(step, unitSeconds float64) {
	switch {
	case step <= 0 || !finite(step*max(unitSeconds, 1)):
	case unitSeconds > 0:
		i.TimeStep = step * unitSeconds
		i.FileUnits.Seconds = unitSeconds
	case step != 1:
		i.UnitlessTimeStep = step
	}
}
