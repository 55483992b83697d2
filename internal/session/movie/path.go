package movie

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"

	"voxview/internal/base/csvtable"
	"voxview/internal/scene"
)

// ReadPath reads eye positions from a CSV file with the columns x, y and z, as scripts and spreadsheets write it.
func ReadPath(name string) ([]scene.Point, error) {
	file, err := os.Open(name)
	var points []scene.Point
	if err == nil {
		defer file.Close()
		points, err = parsePath(file)
	}
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return points, nil
}

var pathTable = csvtable.Table{Required: []string{"x", "y", "z"}, Largest: math.MaxFloat32, Loose: true}

func parsePath(in io.Reader) ([]scene.Point, error) {
	var points []scene.Point
	err := pathTable.Read(in, func(values []float64) error {
		points = append(points, scene.Point(values))
		if len(points) > MaxFrames {
			return fmt.Errorf("it has more than %d positions", MaxFrames)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if len(points) == 0 {
		return nil, errors.New("it has no positions; expected the header x,y,z and a row for each frame")
	}
	return points, nil
}
