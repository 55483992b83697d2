// Package trajectory reads, writes and generates camera paths. Their space is that of Sun et al.'s recordings: the
// volume's centre is the origin, and its longest side runs from -1 to 1.
package trajectory

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/prefetch/motion"
)

// Limits of a file.
const (
	MaxViews = 1_000_000
	maxBytes = 256 << 20
	// maxValue and leastDistance keep squares and quotients of coordinates finite.
	maxValue      = 1e12
	leastDistance = 1e-12
)

// columns are found by name. Only the first three must be there, and unknown ones are ignored, so a later version
// of the format can add some.
var columns = [...]string{"x", "y", "z", "target_x", "target_y", "target_z", "time"}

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
	rows := csv.NewReader(limited)
	rows.ReuseRecord = true
	header, err := rows.Read()
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("not a CSV file of eye positions: %w", err)
	}
	var at [len(columns)]int
	for i, column := range columns {
		at[i] = slices.IndexFunc(header, func(name string) bool {
			return strings.EqualFold(strings.Trim(name, " \t\ufeff"), column)
		})
		if at[i] < 0 && i < 3 {
			return nil, fmt.Errorf("the first line names no column %q: it should be x,y,z", column)
		}
	}
	var path []motion.View
	for {
		row, err := rows.Read()
		switch {
		case limited.N == 0 || (err == nil && len(path) == MaxViews):
			return nil, fmt.Errorf("a path may have up to %d views and %d MiB: split the file", MaxViews, maxBytes>>20)
		case errors.Is(err, io.EOF) && len(path) == 0:
			return nil, errors.New("there are no eye positions below the first line")
		case errors.Is(err, io.EOF):
			return path, nil
		case err != nil:
			return nil, err
		}
		view, err := parseRow(row, at)
		if err != nil {
			line, _ := rows.FieldPos(0)
			return nil, fmt.Errorf("line %d: %w", line, err)
		}
		path = append(path, view)
	}
}

func parseRow(row []string, at [len(columns)]int) (motion.View, error) {
	var v [len(columns)]float64
	for i, position := range at {
		if position < 0 {
			continue
		}
		value, err := strconv.ParseFloat(strings.TrimSpace(row[position]), 64)
		if err != nil || math.IsNaN(value) || math.Abs(value) > maxValue {
			return motion.View{}, fmt.Errorf("%s is %.40q, not a number from %g to %g", columns[i], row[position], -maxValue, maxValue)
		}
		v[i] = value
	}
	view := motion.View{Eye: r3.Vec{X: v[0], Y: v[1], Z: v[2]}, Target: r3.Vec{X: v[3], Y: v[4], Z: v[5]}, Time: int(v[6])}
	if float64(view.Time) != v[6] || view.Time < 0 {
		return view, fmt.Errorf("time is %g, not a time point counted from 0", v[6])
	}
	if view.Distance() < leastDistance {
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
