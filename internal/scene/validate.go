package scene

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/scene/colormap"
	"voxview/internal/volume"
)

// The sample distances that a scene may ask for, in voxels.
const (
	MinStep = 0.01
	MaxStep = 16.0
)

// Validate says why the scene cannot be drawn of this volume, if it cannot.
func (s *Scene) Validate(info *volume.Info) error {
	switch {
	case !slices.Contains([]Mode{DVR, MIP, Iso, Slice}, s.Mode):
		return fmt.Errorf("there is no mode %q; use dvr, mip, iso or slice", s.Mode)
	case len(s.Channels) != len(info.Channels):
		return fmt.Errorf("the view has %d channels, and the dataset %d", len(s.Channels), len(info.Channels))
	case len(s.VisibleChannels()) > MaxVisibleChannels:
		return fmt.Errorf("%d channels are visible; at most %d can be", len(s.VisibleChannels()), MaxVisibleChannels)
	case s.Time < 0 || s.Time >= info.Timepoints:
		return fmt.Errorf("there is no time point %d; the dataset has 0 to %d", s.Time, info.Timepoints-1)
	case s.Level < AutoLevel || s.Level >= len(info.Levels):
		return fmt.Errorf("there is no level %d; the dataset has 0 to %d", s.Level, len(info.Levels)-1)
	case s.Step != 0 && !within(s.Step, MinStep, MaxStep):
		return fmt.Errorf("a step of %g voxels is out of range; use %g to %g", s.Step, MinStep, MaxStep)
	case !within(s.Labels.Opacity, 0, 1):
		return fmt.Errorf("a label opacity of %g is out of range; use 0 to 1", s.Labels.Opacity)
	case s.Crop != nil && (!finite(s.Crop.Min[:]...) || !finite(s.Crop.Max[:]...)):
		return errors.New("the crop box is not finite")
	case s.Clip != nil && (!finite(s.Clip.Point[:]...) || !finite(s.Clip.Normal[:]...) || s.Clip.Normal == Point{}):
		return errors.New("the clip plane needs a finite point and a direction")
	}
	for _, i := range s.VisibleChannels() {
		if err := s.Channels[i].validate(); err != nil {
			return fmt.Errorf("channel %d: %w", i, err)
		}
	}
	if s.Mode == Slice {
		return s.Plane.validate()
	}
	return s.Camera.validate()
}

func (c *Channel) validate() error {
	switch {
	case !finite(c.Window[:]...) || c.Window[0] == c.Window[1]:
		return fmt.Errorf("the window %g,%g needs two different finite values", c.Window[0], c.Window[1])
	case !within(c.Opacity, 0, 1):
		return fmt.Errorf("an opacity of %g is out of range; use 0 to 1", c.Opacity)
	case !within(c.Gamma, 0, 100):
		return fmt.Errorf("a gamma of %g is out of range; use up to 100", c.Gamma)
	case !finite(c.Iso):
		return errors.New("the iso value is not finite")
	case !finite(c.NoDataAbove, c.Baseline):
		return errors.New("the no-data limit and the baseline must be finite")
	}
	previous := 0.0
	for _, point := range c.Curve {
		if !within(point.S, previous, 1) || !within(point.Share, 0, 1) {
			return errors.New("the opacity curve's points must lie between 0 and 1, in order")
		}
		previous = point.S
	}
	_, err := colormap.Parse(c.Colormap)
	return err
}

func (c Camera) validate() error {
	cube := Shape{1, 1, 1}
	forward := r3.Sub(cube.Physical(c.Target), cube.Physical(c.Eye))
	switch {
	case !finite(c.Eye[:]...) || !finite(c.Target[:]...) || !finite(c.Up[:]...):
		return errors.New("the camera's eye, target and up must be finite")
	case c.Eye == c.Target:
		return errors.New("the camera's eye and target are the same point")
	case !within(r3.Norm(r3.Cross(r3.Unit(forward), r3.Unit(cube.Physical(c.Up)))), 1e-9, 2):
		return errors.New("the camera's up direction lies along its line of sight; choose another")
	case !within(c.FOV, 1e-6, 170):
		return fmt.Errorf("a field of view of %g degrees is out of range; use more than 0, up to 170", c.FOV)
	}
	return nil
}

func (p Plane) validate() error {
	switch {
	case p.Axis < 0 || p.Axis > 2:
		return fmt.Errorf("there is no axis %d", p.Axis)
	case !finite(p.Target[:]...) || !finite(p.Tilt[:]...):
		return errors.New("the slice's target and tilt must be finite")
	case !within(p.Zoom, 1e-9, 1e6):
		return fmt.Errorf("a zoom of %g is out of range; use more than 0, up to a million", p.Zoom)
	case !within(p.Thickness, 0, volume.MaxAxis):
		return fmt.Errorf("a slab cannot be %g thick", p.Thickness)
	}
	return nil
}

// within is false for NaN.
func within(v, low, high float64) bool { return v >= low && v <= high }

// finite holds for values that the device's single precision can work with.
func finite(values ...float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return !within(v, -math.MaxFloat32, math.MaxFloat32) })
}
