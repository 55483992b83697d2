package ui

import (
	"math"

	"voxview/internal/edit/layer"
	"voxview/internal/ui/widget"
)

const brushTitle = "Brush and eraser"

func (a *app) brushSection(column *widget.Column) {
	c, b := &a.ui, &a.doc.brush
	row := column.Row()
	for i, choice := range [][2]string{{"Brush", "Paint labels (D)"}, {"Eraser", "Wipe labels away (W)"}} {
		if t := brush + tool(i); c.Toggle("brush/"+choice[0], row.Column(i, 3, 4), choice[0], b.tool == t) {
			a.toggleTool(t)
		}
		c.Tip(choice[1])
	}
	c.Check("brush/ball", row.Column(2, 3, 12), "In 3D", &b.ball)
	c.Tip("Paint a ball, which reaches into the slices before and after")
	c.Slider("brush/radius", column.Row(), "Radius", "In voxels", widget.Scale{High: layer.MaxRadius, Power: 3, Whole: true}, &b.radius)
	a.labelSlider("brush/label", column)
	a.workRows("brush/", column)
}

func (a *app) labelSlider(id string, column *widget.Column) {
	a.ui.Slider(id, column.Row(), "Label", "The id that the brush and a threshold write",
		widget.Scale{Low: 1, High: math.MaxUint16, Power: 8, Whole: true}, &a.doc.brush.label)
}

// workRows show, undo and save what has been applied and drawn.
func (a *app) workRows(prefix string, column *widget.Column) {
	c, d := &a.ui, a.doc
	if d.Work.Err != nil {
		c.Paragraph(column, widget.Small.In(widget.Alarm), d.Work.Err.Error())
		return
	}
	if labels := &d.view.Scene.Labels; !d.Work.Labels.Empty() || labels.Filter != "" {
		check, rest := column.Row().CutLeft(72)
		if shown := labels.Visible && labels.Drawn && labels.Filter == ""; c.Check(prefix+"drawn", check, "Labels", &shown) {
			if labels.Visible, labels.Drawn = false, false; shown {
				d.showDrawn()
			}
		}
		c.Tip("Show the labels that were drawn and applied")
		c.BareSlider(prefix+"opacity", rest, "Opacity of the overlay", widget.Scale{High: 1}, &labels.Opacity)
	}
	row := column.Row()
	if last := d.Work.Last(); last == "" {
		c.Disabled(prefix+"undo", row.Column(0, 3, 4), "Undo")
	} else {
		if c.Button(prefix+"undo", row.Column(0, 3, 4), "Undo") {
			a.undo()
		}
		c.Tip("Take back " + last + " (Ctrl+Z)")
	}
	if !d.unsaved() {
		c.Disabled(prefix+"save", row.Column(1, 3, 4), "Save")
	} else if c.Toggle(prefix+"save", row.Column(1, 3, 4), "Save", true) {
		a.saveWork("", func() {})
	}
	c.Tip("Save as OME-Zarr in " + d.Work.Labels.Folder().Dir().String() + " (Ctrl+S). The source is never changed.")
	if d.Work.Labels.Empty() && d.Work.Values.Empty() {
		c.Disabled(prefix+"elsewhere", row.Column(2, 3, 4), "Save in…")
	} else if c.Button(prefix+"elsewhere", row.Column(2, 3, 4), "Save in…") {
		a.askWhereToSave(func() {})
	}
	c.Tip("Save in another folder")
}
