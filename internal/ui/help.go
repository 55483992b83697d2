package ui

import (
	"slices"
	"strings"

	"voxview/internal/render/draw2d"
	"voxview/internal/ui/dialog"
	"voxview/internal/ui/input"
	"voxview/internal/ui/widget"
)

var mouseHelp = []shortcut{
	{legend: "Drag", does: "Rotate in 3D, pan a slice"},
	{legend: "Right drag", does: "Pan; also middle or Shift drag"},
	{legend: "Wheel", does: "Zoom to the cursor"},
	{legend: "Ctrl+wheel", does: "Previous, next slice (Shift: ten)"},
	{legend: "Double click", does: "Centre on what is there"},
}

func showHelp(dialogs *dialog.Host, keys []shortcut) {
	const lineHeight = 25
	lines := slices.Concat(mouseHelp, keys)
	dialogs.Show(func(c *widget.Context) {
		columns := 2
		if c.Bounds.W < 700 {
			columns = 1
		}
		rows := (len(lines) + columns - 1) / columns
		body := dialogs.Frame(c, "Mouse and keys", 340*float64(columns), 80+lineHeight*float64(rows))
		c.Scroll("help", body, func(column *widget.Column) {
			for row := range rows {
				area := column.Take(lineHeight - widget.Gap)
				for i := row; i < len(lines); i += rows {
					helpLine(c, area.Column(i/rows, columns, 12), lines[i])
				}
			}
		})
		// Any key closes the help and then does what it always does, except those that would reopen it or close more.
		if c.Event.Kind == input.Text || (c.Event.Kind == input.Key && !c.Event.Shift) {
			dialogs.Close()
			if slices.Contains([]string{"h", "H", "?", "f1", "escape"}, c.Event.Name) {
				c.Event.Kind = input.None
			}
		}
	})
}

func helpLine(c *widget.Context, area draw2d.Rect, line shortcut) {
	legend, does := area.CutLeft(98)
	for key := range strings.SplitSeq(line.legend, "  ") {
		keycap := draw2d.Rect{X: legend.X, Y: legend.Y - 1, W: max(c.TextWidth(widget.Heading, key)+12, 21), H: legend.H + 2}
		c.Round(keycap, 4, widget.Raised)
		c.Text(keycap, draw2d.Centre, widget.Heading, key)
		legend.X += keycap.W + 4
	}
	c.Label(does, draw2d.Left, widget.Body.In(widget.Dim), line.does)
}
