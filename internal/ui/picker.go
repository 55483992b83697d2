package ui

import (
	"context"
	"math"

	"voxview/internal/scene"
	"voxview/internal/scene/navigate"
	"voxview/internal/session/workspace"
	"voxview/internal/ui/task"
	"voxview/internal/viewer"
	"voxview/internal/volume"
)

// spot is a pixel of a pane.
type spot struct {
	pane workspace.Pane
	x, y float64
}

func (s spot) inSlice() bool { return s.pane.Scene.Mode == scene.Slice }

// space is that of the spot's pane.
func (s spot) space(info *volume.Info) navigate.Space {
	return navigate.In(info, s.pane.Area.Dx(), s.pane.Area.Dy())
}

// distanceTo says how many pixels from the spot a point of the volume is seen, and whether it is in front of the camera.
func (s spot) distanceTo(point scene.Point, shape scene.Shape) (pixels float64, inFront bool) {
	projection := s.pane.Scene.Projection(shape, s.pane.Area.Dx(), s.pane.Area.Dy())
	x, y, depth := projection.Project(shape.Physical(point))
	return math.Hypot(x-s.x, y-s.y), depth > 0
}

// picker finds the point of the volume under a spot. In a slice that is arithmetic. In 3D the viewer casts a ray, so
// picks are queued, and answered one at a time and in order.
type picker struct {
	viewer *viewer.Viewer
	view   *view
	tasks  *task.Group

	// running is the pick that the viewer is working on. While it is nil, the queue is empty.
	running *pick
	queue   []pick
	// surface is the last point that was picked in 3D, or nil.
	surface *scene.Point
}

type pick struct {
	at    spot
	found func(scene.Point)
	// replaceable lets the next pick take this one's place in the queue, so that a moving pointer builds no backlog.
	replaceable bool
}

// locate calls found with the point under a spot, if there is one: at once in a slice, and soon in 3D.
func (p *picker) locate(at spot, found func(scene.Point)) { p.submit(pick{at: at, found: found}) }

// locateLatest is locate for a caller that needs only the last answer of a series.
func (p *picker) locateLatest(at spot, found func(scene.Point)) {
	p.submit(pick{at: at, found: found, replaceable: true})
}

func (p *picker) submit(request pick) {
	at := request.at
	if at.inSlice() {
		request.found(at.space(p.view.info()).PointAt(at.pane.Scene.Plane, at.x, at.y))
		return
	}
	if last := len(p.queue) - 1; last >= 0 && p.queue[last].replaceable {
		p.queue = p.queue[:last]
	}
	p.queue = append(p.queue, request)
	p.startNext()
}

func (p *picker) startNext() {
	if p.running != nil || len(p.queue) == 0 {
		return
	}
	request := p.queue[0]
	p.queue = p.queue[1:]
	p.running = &request
	task.Run(p.tasks, func(ctx context.Context) (*scene.Point, error) {
		point, hit, err := p.viewer.Pick(ctx, viewOf(request.at.pane), int(request.at.x), int(request.at.y))
		if !hit {
			return nil, err
		}
		return &point, err
	}, func(point *scene.Point, err error) {
		p.running = nil
		if err == nil && point != nil {
			p.surface = point
			request.found(*point)
		}
		p.startNext()
	})
}

// surfaceNear is the last point that was picked, if it is still seen close to a spot.
func (p *picker) surfaceNear(at spot) (scene.Point, bool) {
	const reach = 12 // points
	if p.surface == nil {
		return scene.Point{}, false
	}
	pixels, inFront := at.distanceTo(*p.surface, p.view.space().Shape)
	return *p.surface, inFront && pixels < reach*p.view.Scale
}

// reset forgets all picks, after their tasks have been cancelled.
func (p *picker) reset() { *p = picker{viewer: p.viewer, view: p.view, tasks: p.tasks} }
