package workspace

import (
	"context"
	"fmt"
	"image"
	"image/draw"
	"math"

	"voxview/internal/render/draw2d"
	"voxview/internal/render/overlay"
	"voxview/internal/scene"
	"voxview/internal/scene/defaults"
	"voxview/internal/scene/navigate"
	"voxview/internal/volume"
)

// Divider is the colour between panes.
var Divider = draw2d.RGB(0x2b2e36)

// Pane is one picture of the layout.
type Pane struct {
	Area  image.Rectangle
	Scene scene.Scene
}

func (w *Workspace) gap() int {
	return min(max(1, int(math.Round(2*w.Scale))), min(w.Width, w.Height)/4)
}

// PaneSize is the size of the first pane, and within a pixel that of the others.
func (w *Workspace) PaneSize() image.Point {
	if w.Linked {
		return image.Pt((w.Width-w.gap())/2, (w.Height-w.gap())/2)
	}
	return image.Pt(w.Width, w.Height)
}

// Panes lays out the pictures. They share no memory with w.
func (w *Workspace) Panes(info *volume.Info) []Pane {
	if !w.Linked {
		return []Pane{{image.Rect(0, 0, w.Width, w.Height), w.Scene.Clone()}}
	}
	gap := w.gap()
	left, top := w.PaneSize().X, w.PaneSize().Y
	panes := []Pane{
		{Area: image.Rect(0, 0, left, top)}, {Area: image.Rect(left+gap, 0, w.Width, top)},
		{Area: image.Rect(0, top+gap, left, w.Height)}, {Area: image.Rect(left+gap, top+gap, w.Width, w.Height)},
	}
	orientation := defaults.Orient(info)
	lower, higher := scene.InPlaneAxes(orientation.Axial())
	sliceAxes := []int{orientation.Axial(), lower, higher}
	for i := range panes {
		s := w.Scene.Clone()
		if i < len(sliceAxes) {
			axis := sliceAxes[i]
			s.Mode = scene.Slice
			s.Plane = navigate.In(info, 1, 1).Turn(s.Plane, orientation.Plane(axis))
			s.Plane.Target[axis] = math.Round(s.Plane.Target[axis])
			s.Camera = scene.Camera{} // a pane holds only what it shows, so that moving another does not redraw it
		} else {
			s.Mode = w.Mode3D
			s.Plane = scene.Plane{}
		}
		s.Channels = w.channelsFor(info, s.Mode, s.Filter)
		panes[i].Scene = s
	}
	return panes
}

// Annotate draws the overlays of the panes, and the dividers between them.
func (w *Workspace) Annotate(canvas *draw2d.Canvas, info *volume.Info, panes []Pane) {
	for i := range panes {
		pane := &panes[i]
		picture := overlay.On(canvas, pane.Area, info, &pane.Scene)
		if w.Linked && w.Overlay.Crosshair {
			picture.Crosshair(w.Scene.Plane.Target)
		}
		picture.Draw(w.Overlay)
		if plane := pane.Scene.Plane; w.Linked && pane.Scene.Mode == scene.Slice {
			picture.Caption(fmt.Sprintf("%s  ·  %c = %.0f", defaults.Orient(info).PlaneName(plane.Axis), "xyz"[plane.Axis], plane.Target[plane.Axis]))
		}
	}
	if w.Linked {
		first, last := panes[0].Area.Max, panes[3].Area.Min
		canvas.Fill(draw2d.FromPixels(image.Rect(first.X, 0, last.X, w.Height), canvas.Scale), Divider)
		canvas.Fill(draw2d.FromPixels(image.Rect(0, first.Y, w.Width, last.Y), canvas.Scale), Divider)
	}
}

// Renderer returns the finished picture of a scene, which the caller may change and keep.
type Renderer func(ctx context.Context, s scene.Scene, width, height int) (*image.RGBA, error)

// Picture draws the whole workspace, finished. A plain picture has the data alone, on black.
func (w *Workspace) Picture(ctx context.Context, render Renderer, info *volume.Info, plain bool) (*image.RGBA, error) {
	panes := w.Panes(info)
	var whole *image.RGBA
	if w.Linked {
		whole = image.NewRGBA(image.Rect(0, 0, w.Width, w.Height))
		draw.Draw(whole, whole.Rect, image.Black, image.Point{}, draw.Src)
	}
	for _, pane := range panes {
		if plain {
			pane.Scene.Background = [3]float64{}
		}
		picture, err := render(ctx, pane.Scene, pane.Area.Dx(), pane.Area.Dy())
		switch {
		case err != nil:
			return nil, err
		case w.Linked:
			draw.Draw(whole, pane.Area, picture, picture.Rect.Min, draw.Src)
		default:
			whole = picture
		}
	}
	if !plain {
		canvas := draw2d.NewCanvas(whole.Rect.Max, w.Scale)
		w.Annotate(canvas, info, panes)
		canvas.Draw(whole)
	}
	return whole, nil
}
