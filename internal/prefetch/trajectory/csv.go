// Package trajectory reads, writes and generates camera paths. Their space is that of Sun et al.'s recordings: the
// volume's centre is the origin, and its longest side runs from -1 to 1.
package trajectory

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/base/csvtable"
	"voxview/internal/prefetch/motion"
)

// Limits of a file.
const (
	MaxViews = 1_000_000
	maxBytes = 256 << 20
	// maxValue and minDistance keep squares and quotients of coordinates finite.
	maxValue    = 1e12
	minDistance = 1e-12
)

// columns are found by name. Only the first three must be there, and unknown ones are ignored, so a later version
// of the format can add some.
var columns = [...]string{"x", "y", "z", "target_x", "target_y", "target_z", "time"}

var errTooLong = fmt.Errorf("a path may have up to %d views and %d MiB: split the file", MaxViews, maxBytes>>20)

// ReadFile reads a path of at least one view.
func ReadFile(name string) ([]motion.View, error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	path, err := Read(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return path, nil
}

// Read reads a path of at least one view from CSV.
func Read(r io.Reader) ([]motion.View, error) {
	limited := &io.LimitedReader{R: r, N: maxBytes}
	var path []motion.View
	err := csvtable.Table{Required: columns[:3], Optional: columns[3:], Largest: maxValue}.Read(limited, func(values []float64) error {
		if len(path) == MaxViews {
			return errTooLong
		}
		view, err := viewOf(values)
		path = append(path, view)
		return err
	})
	switch {
	case limited.N == 0:
		return nil, errTooLong
	case err != nil:
		return nil, err
	case len(path) == 0:
		return nil, errors.New("it has no eye positions; expected the header x,y,z and a row for each view")
	}
	return path, nil
}

func viewOf(v []float64) (motion.View, error) {
	view := motion.View{Eye: r3.Vec{X: v[0], Y: v[1], Z: v[2]}, Target: r3.Vec{X: v[3], Y: v[4], Z: v[5]}, Time: int(v[6])}
	if float64(view.Time) != v[6] || view.Time < 0 {
		return view, fmt.Errorf("time is %g, not a time point counted from 0", v[6])
	}
	if view.Distance() < minDistance {
		return view, errors.New("the eye is at the point that it looks at, so it has no direction")
	}
	return view, nil
}

// Write writes a path as CSV.
func Write(w io.Writer, path []motion.View) error {
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, strings.Join(columns[:], ","))
	for _, v := range path {
		fmt.Fprintf(out, "%g,%g,%g,%g,%g,%g,%d\n", v.Eye.X, v.Eye.Y, v.Eye.Z, v.Target.X, v.Target.Y, v.Target.Z, v.Time)
	}
	return out.Flush()
}
