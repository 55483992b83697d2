package volume

import (
	"errors"
	"fmt"
	"math"
)

// Limits on what a dataset may declare. Info.Validate refuses anything past them.
const (
	MaxAxis       = 1 << 24 // voxels along one axis
	MaxChannels   = 1 << 16
	MaxTimepoints = 1 << 24
	MaxLevels     = 32
	MaxChunkBytes = 2 << 30 // one decoded chunk
)

// Validate refuses a description that is incomplete or past the limits.
func (i *Info) Validate() error {
	switch {
	case i.DType < Uint8 || i.DType > Bool:
		return errors.New("it has no voxel type")
	case len(i.Levels) < 1 || len(i.Levels) > MaxLevels:
		return fmt.Errorf("it has %d resolution levels; 1 to %d are supported", len(i.Levels), MaxLevels)
	case len(i.Channels) < 1 || len(i.Channels) > MaxChannels:
		return fmt.Errorf("it has %d channels; 1 to %d are supported", len(i.Channels), MaxChannels)
	case i.Timepoints < 1 || i.Timepoints > MaxTimepoints:
		return fmt.Errorf("it has %d time points; 1 to %d are supported", i.Timepoints, MaxTimepoints)
	case !finite(i.Slope) || !finite(i.Intercept):
		return fmt.Errorf("its rescale slope %g and intercept %g are not both finite", i.Slope, i.Intercept)
	case i.TimeStep < 0 || !finite(i.TimeStep):
		return fmt.Errorf("its time step of %g s is not a duration", i.TimeStep)
	}
	for _, s := range i.Spacing {
		if s < 0 || !finite(s) {
			return fmt.Errorf("its voxel spacing %v is not a length", i.Spacing)
		}
	}
	for n, level := range i.Levels {
		if err := level.validate(i.DType); err != nil {
			return fmt.Errorf("level %d: %w", n, err)
		}
	}
	return nil
}

func (l Level) validate(dtype DType) error {
	bytes := float64(dtype.Size()) * float64(l.Chunk.Channels) * float64(l.Chunk.Timepoints)
	for axis := range 3 {
		switch {
		case l.Size[axis] < 1 || l.Size[axis] > MaxAxis:
			return fmt.Errorf("its size is %v; each axis must have 1 to %d voxels", l.Size, MaxAxis)
		case l.Chunk.Size[axis] < 1 || l.Chunk.Channels < 1 || l.Chunk.Timepoints < 1:
			return fmt.Errorf("its chunks of %v are empty", l.Chunk.Size)
		case l.Scale[axis] <= 0 || !finite(l.Scale[axis]) || !finite(l.Offset[axis]):
			return fmt.Errorf("its scale %v and offset %v do not place it in space", l.Scale, l.Offset)
		}
		bytes *= float64(l.Chunk.Size[axis])
	}
	if bytes > MaxChunkBytes {
		return fmt.Errorf("a chunk of %v takes %.3g bytes; the limit is %d", l.Chunk.Size, bytes, MaxChunkBytes)
	}
	return nil
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
