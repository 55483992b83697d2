package viewer

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"voxview/internal/prefetch/motion"
	"voxview/internal/render"
	"voxview/internal/scene"
	"voxview/internal/volume"
)

// PathSpace is where camera paths live: the volume's centre is its origin, and the longest side runs from -1 to 1.
type PathSpace struct {
	shape  scene.Shape
	centre r3.Vec
	// half is half of the longest side, in physical units.
	half       float64
	timepoints int
}

// PathSpaceOf returns a volume's path space.
func PathSpaceOf(info *volume.Info) PathSpace {
	s := PathSpace{shape: info.VoxelShape(), timepoints: info.Timepoints}
	size := info.Size()
	extent := s.shape.Physical(scene.Point{float64(size[0]), float64(size[1]), float64(size[2])})
	s.centre = r3.Scale(0.5, r3.Sub(extent, s.shape.Physical(scene.Point{1, 1, 1})))
	s.half = max(extent.X, extent.Y, extent.Z) / 2
	return s
}

func (s PathSpace) fromVoxels(p scene.Point) r3.Vec {
	return r3.Scale(1/s.half, r3.Sub(s.shape.Physical(p), s.centre))
}

func (s PathSpace) toVoxels(v r3.Vec) scene.Point {
	return s.shape.Voxel(r3.Add(s.centre, r3.Scale(s.half, v)))
}

// Place is where a view is on a path. The microscope's eye is as far from its plane as the picture is high.
func (s PathSpace) Place(view View) motion.View {
	p := view.Scene.Projection(s.shape, view.Width, view.Height)
	place := motion.View{Up: r3.Scale(-1, p.Down), Time: view.Scene.Time}
	if view.Scene.Mode == scene.Slice {
		place.Target = s.fromVoxels(view.Scene.Plane.Target)
		place.Eye = r3.Sub(place.Target, r3.Scale(p.PixelAtOrigin*float64(view.Height)/s.half, p.Forward))
	} else {
		place.Eye, place.Target = s.fromVoxels(view.Scene.Camera.Eye), s.fromVoxels(view.Scene.Camera.Target)
	}
	return place
}

// Moved is a view taken to a place. Time wraps around, and the microscope keeps its direction. A place without Up gets
// the roll nearest to the view's.
func (s PathSpace) Moved(view View, to motion.View) View {
	from, moved := s.Place(view), &view.Scene
	moved.Time = (to.Time%s.timepoints + s.timepoints) % s.timepoints
	if moved.Mode == scene.Slice {
		plane := &moved.Plane
		before := plane.Target[plane.Axis]
		plane.Target = s.toVoxels(to.Target)
		plane.Zoom = plane.Zoom * from.Distance() / to.Distance()
		if render.UsesTiles(moved) {
			plane.Target[plane.Axis] = before + math.Round(plane.Target[plane.Axis]-before)
		}
	} else {
		if to.Up == (r3.Vec{}) {
			pose := motion.NewPose(from)
			ahead := pose
			to.Up = pose.After(ahead.MoveTo(to)).Up
		}
		moved.Camera.Eye = s.toVoxels(to.Eye)
		moved.Camera.Target = s.toVoxels(to.Target)
		moved.Camera.Up = s.shape.Voxel(to.Up)
	}
	if to.Retreat == 0 {
		return view
	}
	return widened(view, int(float64(view.Width)*(1+to.Retreat)), int(float64(view.Height)*(1+to.Retreat)))
}

// widened takes in more around a view, with pixels of the same size.
func widened(view View, width, height int) View {
	camera := &view.Scene.Camera
	camera.FOV = math.Atan(float64(height)/float64(view.Height)*math.Tan(camera.FOV*math.Pi/360)) * 360 / math.Pi
	view.Width, view.Height = width, height
	return view
}
