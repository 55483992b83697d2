package ui

import (
	"fmt"
	"slices"

	"voxview/internal/render/draw2d"
	"voxview/internal/scene/defaults"
	"voxview/internal/ui/widget"
)

type displaySection struct {
	view   *view
	layout *layout
}

func (d displaySection) describe(c *widget.Context, column *widget.Column) {
	d.describeSwitches(c, column)
	d.describeBackdrop(c, column.Row())
	d.describeLevel(c, column.Row())
}

func (d displaySection) describeSwitches(c *widget.Context, column *widget.Column) {
	v := d.view
	s, options := &v.Scene, &v.Overlay
	smooth, orthographic := !s.Nearest, s.Camera.Orthographic
	switches := []struct {
		name, tip string
		value     *bool
		applies   bool
	}{
		{"Shading", "Light the volume by its gradient", &s.Shading, v.has3D()},
		{"Orthographic", "A camera without perspective (O)", &orthographic, v.has3D()},
		{"Interpolate", "Blend between voxels; off shows each as a block", &smooth, true},
		{"Scale bar", "In perspective it holds at the depth that the view turns about", &options.ScaleBar, true},
		{"Axes", "Which way the picture faces", &options.Axes, true},
		{"Box", "The outline of the volume", &options.Box, v.has3D()},
		{"Crosshair", "Where the three slices meet", &options.Crosshair, v.Linked},
		{"Overview map", "The whole slice, while you are zoomed in", &d.layout.showOverview, !v.has3D()},
		{"Colour by level", "Tint the picture by the resolution level in use", &s.ShowLevels, true},
	}
	var row draw2d.Rect
	placed := 0
	for _, check := range switches {
		if !check.applies {
			continue
		}
		if placed%2 == 0 {
			row = column.Take(20)
		}
		c.Check("display/"+check.name, row.Column(placed%2, 2, 4), check.name, check.value)
		c.Tip(check.tip)
		placed++
	}
	s.Nearest = !smooth
	if orthographic != s.Camera.Orthographic {
		v.toggleOrthographic()
	}
}

func (d displaySection) describeBackdrop(c *widget.Context, row draw2d.Rect) {
	s := &d.view.Scene
	names := []string{"Dark", "Black", "Grey", "White"}
	colors := [][3]float64{defaults.Background, {}, {0.5, 0.5, 0.5}, {1, 1, 1}}
	shown := "Custom"
	if i := slices.Index(colors, s.Background); i >= 0 {
		shown = names[i]
	}
	if picked := c.Menu("display/background", c.Labelled(row, "Backdrop"), shown, names, nil); picked >= 0 {
		s.Background = colors[picked]
	}
}

func (d displaySection) describeLevel(c *widget.Context, row draw2d.Rect) {
	s := &d.view.Scene
	levels := []string{"Auto"}
	for i, level := range d.view.info().Levels {
		levels = append(levels, fmt.Sprintf("%d   %v", i, level.Size))
	}
	if picked := c.Menu("display/level", c.Labelled(row, "Level"), levels[s.Level+1], levels, nil); picked >= 0 {
		s.Level = picked - 1
	}
	c.Tip("The resolution level. Auto gives about one voxel per pixel.")
}
