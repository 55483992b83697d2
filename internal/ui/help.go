package ui

import (
	"slices"
	"strings"

	"voxview/internal/render/draw2d"
	"voxview/internal/ui/input"
	"voxview/internal/ui/widget"
)

var mouseHelp = [][2]string{
	{"Drag", "Rotate in 3D, pan a slice"},
	{"Right drag", "Pan; also middle or Shift drag"},
	{"Wheel", "Zoom to the cursor"},
	{"Ctrl+wheel", "Previous, next slice (Shift: ten)"},
	{"Double click", "Centre on what is there"},
}

func (a *app) showHelp() { a.dialog = (*app).help }

func (a *app) help() {
	c, lines := &a.ui, mouseHelp
	for _, action := range actions() {
		lines = append(lines[:len(lines):len(lines)], [2]string{action.legend, action.does})
	}
	columns := 2
	if c.Bounds.W < 700 {
		columns = 1
	}
	const lineHeight = 25
	rows := (len(lines) + columns - 1) / columns
	body := a.dialogBox("Mouse and keys", 340*float64(columns), 80+lineHeight*float64(rows))
	c.Scroll("help", body, func(column *widget.Column) {
		for row := range rows {
			area := column.Take(lineHeight - widget.Gap)
			for i := row; i < len(lines); i += rows {
				legend, does := area.Column(i/rows, columns, 12).CutLeft(98)
				for key := range strings.SplitSeq(lines[i][0], "  ") {
					keycap := draw2d.Rect{X: legend.X, Y: legend.Y - 1, W: max(c.TextWidth(widget.Heading, key)+12, 21), H: legend.H + 2}
					c.Round(keycap, 4, widget.Raised)
					c.Text(keycap, draw2d.Centre, widget.Heading, key)
					legend.X += keycap.W + 4
				}
				c.Label(does, draw2d.Left, widget.Body.In(widget.Dim), lines[i][1])
			}
		}
	})
	// Any key closes the help, and one that does something else does that too.
	if kind := c.Event.Kind; kind == input.Text || kind == input.Key && !c.Event.Shift {
		if a.dialog = nil; slices.Contains([]string{"h", "H", "?", "f1", "escape"}, c.Event.Name) {
			c.Event.Kind = input.None
		}
	}
}
