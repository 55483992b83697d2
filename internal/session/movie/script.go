package movie

import (
	"errors"
	"fmt"
	"math"

	"voxview/internal/scene"
	"voxview/internal/scene/navigate"
	"voxview/internal/session/workspace"
	"voxview/internal/volume"
)

// Script is a run of views.
type Script struct {
	Frames int
	View   func(frame int) workspace.Workspace
}

// Still is one view.
func Still(view workspace.Workspace) Script {
	return Script{1, func(int) workspace.Workspace { return view }}
}

// Follow moves the eye along a path.
func Follow(view workspace.Workspace, eyes []scene.Point) Script {
	return Script{len(eyes), func(frame int) workspace.Workspace {
		moved := view
		moved.Scene.Camera.Eye = eyes[frame]
		return moved
	}}
}

// Kind is a kind of movie, as --movie names it.
type Kind string

// The kinds of movie.
const (
	Turntable Kind = "turntable" // once around the target
	Tour      Kind = "tour"      // from bookmark to bookmark
	Sweep     Kind = "sweep"     // through the slices
	Timelapse Kind = "time"      // through the time points
)

// Default lengths in frames. A leg of a tour runs from one bookmark to the next, and a sweep is no longer than its axis.
const (
	turntableFrames = 240
	legFrames       = 90
	sweepFrames     = 600
)

// Plan makes a movie that starts from a view, at that view's size. With frames 0 it chooses the length.
func Plan(kind Kind, info *volume.Info, view workspace.Workspace, bookmarks []workspace.Bookmark, frames int) (Script, error) {
	space := navigate.In(info, view.Width, view.Height)
	var change func(s *scene.Scene, frame int)
	defaultLength := func(natural int) {
		if frames == 0 {
			frames = natural
		}
	}
	// among spreads the frames evenly over some slices or time points.
	among := func(count, frame int) int {
		return int(math.Round(float64(frame*(count-1)) / float64(max(frames-1, 1))))
	}
	switch kind {
	case Turntable:
		if view.Scene.Mode == scene.Slice && !view.Linked {
			return Script{}, errors.New("a turntable needs a 3D view")
		}
		defaultLength(turntableFrames)
		change = func(s *scene.Scene, frame int) {
			s.Camera = space.Orbit(s.Camera, 360*float64(frame)/float64(frames), 0)
		}
	case Sweep:
		if view.Scene.Mode != scene.Slice && !view.Linked {
			return Script{}, errors.New("a sweep needs a slice view")
		}
		axis := view.Scene.Plane.Axis
		defaultLength(min(space.Size[axis], sweepFrames))
		change = func(s *scene.Scene, frame int) { s.Plane.Target[axis] = float64(among(space.Size[axis], frame)) }
	case Timelapse:
		defaultLength(min(info.Timepoints, MaxFrames))
		change = func(s *scene.Scene, frame int) { s.Time = among(info.Timepoints, frame) }
	case Tour:
		if len(bookmarks) < 2 {
			return Script{}, errors.New("a tour needs at least two bookmarks")
		}
		defaultLength(legFrames*(len(bookmarks)-1) + 1)
		return tour(space, bookmarks, frames), nil
	default:
		return Script{}, fmt.Errorf("there is no movie %q; use turntable, tour, sweep or time", kind)
	}
	return Script{frames, func(frame int) workspace.Workspace {
		moved := view
		change(&moved.Scene, frame)
		return moved
	}}, nil
}

func tour(space navigate.Space, bookmarks []workspace.Bookmark, frames int) Script {
	stops := make([]workspace.Workspace, len(bookmarks))
	for i, bookmark := range bookmarks {
		stops[i] = bookmark.View.Resized(space.Width, space.Height)
	}
	return Script{frames, func(frame int) workspace.Workspace {
		position := float64(frame*(len(stops)-1)) / float64(max(frames-1, 1))
		leg := int(position)
		t := position - float64(leg)
		if t == 0 {
			return stops[leg]
		}
		return between(space, stops[leg], stops[leg+1], t*t*(3-2*t))
	}}
}

func isInverted(window [2]float64) bool { return window[0] >= window[1] }

// between blends what can be blended. The rest is as in the nearer view.
func between(space navigate.Space, from, to workspace.Workspace, t float64) workspace.Workspace {
	view := from.Clone()
	if t >= 0.5 {
		view = to.Clone()
	}
	a, b := &from.Scene, &to.Scene
	s := &view.Scene
	mix := func(x, y float64) float64 { return x + (y-x)*t }
	s.Time = int(math.Round(mix(float64(a.Time), float64(b.Time))))
	s.Camera = space.CameraBetween(a.Camera, b.Camera, t)
	if a.Plane.Axis == b.Plane.Axis && from.Linked == to.Linked {
		s.Plane = navigate.PlaneBetween(a.Plane, b.Plane, t)
	}
	if a.Crop != nil || b.Crop != nil {
		boxes := [2]scene.Crop{space.Bounds(), space.Bounds()}
		for i, crop := range [2]*scene.Crop{a.Crop, b.Crop} {
			if crop != nil {
				boxes[i] = *crop
			}
		}
		s.Crop = &scene.Crop{Min: navigate.Between(boxes[0].Min, boxes[1].Min, t), Max: navigate.Between(boxes[0].Max, boxes[1].Max, t)}
	}
	if a.Clip != nil && b.Clip != nil && a.Clip.Normal == b.Clip.Normal {
		s.Clip.Point = navigate.Between(a.Clip.Point, b.Clip.Point, t)
	}
	if a.Mode != b.Mode || a.Filter != b.Filter {
		return view
	}
	for i := range s.Channels {
		c := &s.Channels[i]
		x, y := a.Channels[i], b.Channels[i]
		c.Opacity = mix(x.Opacity, y.Opacity)
		c.Iso = mix(x.Iso, y.Iso)
		// Between an inverted window and a plain one lies a window of no width.
		if isInverted(x.Window) == isInverted(y.Window) {
			c.Window = [2]float64{mix(x.Window[0], y.Window[0]), mix(x.Window[1], y.Window[1])}
		}
	}
	return view
}
