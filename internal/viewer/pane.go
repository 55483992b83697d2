package viewer

import (
	"image"
	"math"
	"reflect"
	"time"

	"voxview/internal/render"
	"voxview/internal/scene"
)

const (
	// When only the slice, time or look changes, the picture before stays up to this long rather than flash a coarse one.
	holdTime = 80 * time.Millisecond
	// refreshTime is the least time between the frames of a picture that is being refined.
	refreshTime = 80 * time.Millisecond
)

// pane is a view and its pictures: that of the image, and that of the labels over it.
type pane struct {
	view          View
	part          image.Rectangle
	image, labels picture
	err           error
	// showFrom is when an unfinished picture may next be handed over.
	showFrom time.Time
	holding  bool
}

func (p *pane) pictures(yield func(*picture) bool) {
	_ = (p.image.stage == unused || yield(&p.image)) && (p.labels.stage == unused || yield(&p.labels))
}

func (p *pane) clear(err error) { p.image.stage, p.labels.stage, p.err = unused, unused, err }

func (p *pane) finished() bool { return !p.image.working() && !p.labels.working() }

// setView starts a pane on a view, or on a part of one.
func (e *engine) setView(p *pane, view View, part image.Rectangle) {
	if sameFraming(p.view, view) && p.image.stage != unused {
		if !p.holding {
			p.showFrom, p.holding = time.Now().Add(holdTime), true
		}
	} else {
		p.showFrom, p.holding = time.Time{}, false
	}
	p.view, p.part, e.traffic.pressure = view, part, pressure{}
	p.clear(nil)
	if view.Width == 0 || view.Height == 0 {
		return
	}
	if err := e.startPictures(p); err != nil {
		p.clear(err)
	}
	e.spaces.tellInterests()
}

func (e *engine) startPictures(p *pane) error {
	view := p.view
	subject, err := e.subjectOf(e.image, view, p.part)
	if err != nil {
		return err
	}
	// A window larger than the device's buffers allow is drawn at a lower density.
	density := 1.0
	if p.image.live {
		density = min(math.Sqrt(float64(e.viewer.maxPixels)/float64((view.Width+64)*(view.Height+128))), 1)
	}
	if err := p.image.set(subject, density, e.cache.Tick()); err != nil {
		return err
	}
	labels, overlay := e.overlayOf(view.Scene)
	if labels == nil {
		return nil
	}
	view.Scene = overlay
	if subject, err = e.subjectOf(labels, view, p.part); err != nil {
		return err
	}
	return p.labels.set(subject, density, e.cache.Tick())
}

func (e *engine) subjectOf(from *source, view View, part image.Rectangle) (render.Subject, error) {
	if from == e.image {
		if err := e.viewer.validate(&view); err != nil {
			return render.Subject{}, err
		}
		var err error
		if from, err = e.sourceFor(&view.Scene); err != nil {
			return render.Subject{}, err
		}
	}
	layers, err := e.spaces.layersOf(from, &view.Scene)
	return render.Subject{
		Scene: &view.Scene, Shape: e.image.reader.Info().VoxelShape(), Levels: from.levels, Layers: layers,
		Width: view.Width, Height: view.Height, Part: part, NoLeap: e.viewer.options.noLeap,
	}, err
}

// labelScene shows the labels as a scene shows the image: solid, never interpolated, and on black.
func labelScene(s scene.Scene, timepoints int) scene.Scene {
	labels := scene.Scene{
		Mode: scene.DVR, Camera: s.Camera, Plane: s.Plane, Crop: s.Crop, Clip: s.Clip,
		Channels: []scene.Channel{{Visible: true, Opacity: 1}}, Time: min(s.Time, timepoints-1),
		Level: scene.AutoLevel, Step: 0.7, Shading: true, Nearest: true,
	}
	if s.Mode == scene.Slice {
		labels.Mode, labels.Plane.Thickness = scene.Slice, 0
	}
	return labels
}

// sameFraming reports whether the views show the same part of space, the microscope's depth aside.
func sameFraming(a, b View) bool {
	if a.Width != b.Width || a.Height != b.Height || (a.Scene.Mode == scene.Slice) != (b.Scene.Mode == scene.Slice) {
		return false
	}
	if a.Scene.Mode != scene.Slice {
		return a.Scene.Camera == b.Scene.Camera
	}
	plane := b.Scene.Plane
	if plane.Axis >= 0 && plane.Axis < 3 {
		plane.Target[plane.Axis] = a.Scene.Plane.Target[plane.Axis]
	}
	return plane == a.Scene.Plane
}

func sameView(a, b View) bool { return reflect.DeepEqual(a, b) }

// showDue is when the pane has a frame to hand over, if it has one.
func (p *pane) showDue() (at time.Time, ever bool) {
	complete := true
	for pic := range p.pictures {
		if pic.stage == changed {
			return at, false
		}
		ever = ever || pic.drawn
		complete = complete && !pic.lacking && pic.stage != refining
	}
	if complete {
		return at, ever
	}
	return p.showFrom, ever
}

// read brings the picture into a frame, whose memory it reuses.
func (p *pane) read(into *Frame, onDevice bool) (err error) {
	p.image.drawn, p.labels.drawn, p.holding = false, false, false
	if p.image.stage == refining {
		p.showFrom = time.Now().Add(refreshTime)
	}
	var over *render.Canvas
	if p.labels.stage != unused {
		over = p.labels.canvas
	}
	into.View, into.Finished = p.view, p.finished()
	if onDevice {
		into.Image, err = p.image.canvas.Copy(&into.Pixels, over, p.view.Scene.Labels.Opacity)
	} else {
		into.free()
		into.Image, err = p.image.canvas.Read(into.Image, over, p.view.Scene.Labels.Opacity)
	}
	return err
}
