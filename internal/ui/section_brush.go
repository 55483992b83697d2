package ui

import (
	"math"
	"path/filepath"

	"voxview/internal/edit/layer"
	"voxview/internal/render/draw2d"
	"voxview/internal/session"
	"voxview/internal/ui/widget"
)

type brushSection struct {
	brush    *brush
	workRows workRows
}

func (s brushSection) describe(c *widget.Context, column *widget.Column) {
	b, row := s.brush, column.Row()
	tools := []choice[tool]{{paintTool, "Brush", "Paint labels (D)"}, {eraseTool, "Eraser", "Wipe labels away (W)"}}
	for i, t := range tools {
		if c.Toggle("brush/"+t.name, row.Column(i, 3, 4), t.name, b.tool == t.value) {
			b.toggle(t.value)
		}
		c.Tip(t.tip)
	}
	c.Check("brush/ball", row.Column(2, 3, 12), "In 3D", &b.ball)
	c.Tip("Paint a ball, which reaches into the slices before and after")
	c.Slider("brush/radius", column.Row(), "Radius", "In voxels", widget.Scale{High: layer.MaxRadius, Power: 3, Whole: true}, &b.radius)
	labelSlider(c, "brush/label", column, b)
	s.workRows.describe(c, "brush/", column)
}

func labelSlider(c *widget.Context, id string, column *widget.Column, b *brush) {
	scale := widget.Scale{Low: 1, High: math.MaxUint16, Power: 8, Whole: true}
	c.Slider(id, column.Row(), "Label", "The id that the brush writes, and a threshold if it is free", scale, &b.label)
}

// workRows show, undo and save what has been applied and drawn. Two sections end with them, each with its own prefix
// for the widgets' ids.
type workRows struct {
	work    *session.Work
	view    *view
	filters *filters
	history *history
	saver   *saver
}

func (w workRows) describe(c *widget.Context, prefix string, column *widget.Column) {
	if w.work.Err != nil {
		c.Paragraph(column, widget.Small.In(widget.Alarm), w.work.Err.Error())
		return
	}
	if !w.work.Labels.Empty() || w.view.Scene.Labels.Filter != "" {
		w.describeOverlay(c, prefix, column.Row())
	}
	row := column.Row()
	undo, save, saveIn := row.Column(0, 3, 4), row.Column(1, 3, 4), row.Column(2, 3, 4)
	if last := w.work.Last(); last == "" {
		c.Disabled(prefix+"undo", undo, "Undo")
	} else {
		if c.Button(prefix+"undo", undo, "Undo") {
			w.history.undo()
		}
		c.Tip("Take back " + last + " (Ctrl+Z)")
	}
	if !w.saver.unsaved() {
		c.Disabled(prefix+"save", save, "Save")
	} else if c.Toggle(prefix+"save", save, "Save", true) {
		w.saver.save()
	}
	c.Tip("Save as OME-Zarr in " + filepath.Dir(w.work.Labels.Folder()) + " (Ctrl+S). The source is never changed.")
	if w.work.Labels.Empty() && w.work.Values.Empty() {
		c.Disabled(prefix+"elsewhere", saveIn, "Save in…")
	} else if c.Button(prefix+"elsewhere", saveIn, "Save in…") {
		w.saver.saveElsewhere()
	}
	c.Tip("Save in another folder")
}

func (w workRows) describeOverlay(c *widget.Context, prefix string, row draw2d.Rect) {
	labels := &w.view.Scene.Labels
	check, slider := row.CutLeft(72)
	shown := labels.ShowsDrawn()
	if c.Check(prefix+"drawn", check, "Labels", &shown) {
		labels.Visible, labels.Drawn = false, false
		if shown {
			w.filters.showDrawn()
		}
	}
	c.Tip("Show the labels that were drawn and applied")
	c.BareSlider(prefix+"opacity", slider, "Opacity of the overlay", widget.Scale{High: 1}, &labels.Opacity)
}
