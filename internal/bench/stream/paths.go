package stream

import (
	"math"
	"math/rand/v2"

	"voxview/internal/prefetch/motion"
	"voxview/internal/prefetch/trajectory"
	"voxview/internal/scene"
	"voxview/internal/scene/navigate"
	"voxview/internal/viewer"
	"voxview/internal/volume"
)

// pathSeed is not that of the built-in model's training, so the model has not seen the generated paths.
const pathSeed = 2026

// Along takes a view along a path.
func Along(info *volume.Info, view viewer.View, path []motion.View) []viewer.View {
	space, views := viewer.PathSpaceOf(info), make([]viewer.View, len(path))
	for i, place := range path {
		view = space.Moved(view, place)
		views[i] = view
	}
	return views
}

// Generated simulates a user: mouse drags and zooms close to the volume in 3D, or pans, steps and zooms in the microscope.
func Generated(info *volume.Info, view viewer.View, count int) []viewer.View {
	random := rand.New(rand.NewPCG(pathSeed, 0))
	if view.Scene.Mode != scene.Slice {
		path := trajectory.Drag.Generate(random, count, 0.07)
		for i := range path {
			path[i].Time = view.Scene.Time
		}
		return Along(info, view, path)
	}
	space, plane := navigate.In(info, view.Width, view.Height), &view.Scene.Plane
	plane.Zoom = 1
	var views []viewer.View
	for stroke := 0; len(views) < count; stroke++ {
		length := 8 + random.IntN(16)
		// Steps and zooms reverse after each round of four strokes, which keeps the view inside the volume.
		sign := 1 - 2*(stroke/4%2)
		sin, cos := math.Sincos(2 * math.Pi * random.Float64())
		for i := range length {
			switch stroke % 4 {
			case 1:
				*plane = space.Step(*plane, 10*sign)
			case 3:
				*plane = space.ZoomPlane(*plane, 0.6*float64(view.Width), 0.5*float64(view.Height), math.Pow(1.5, float64(sign)/float64(length)))
			default:
				pixels := 40 * math.Sin(math.Pi*float64(i+1)/float64(length+1))
				*plane = space.PanPlane(*plane, pixels*cos, pixels*sin)
			}
			views = append(views, view)
		}
	}
	return views[:count]
}
