package ui

import (
	"fmt"
	"slices"

	"voxview/internal/render/draw2d"
	"voxview/internal/scene/defaults"
	"voxview/internal/ui/widget"
)

func (a *app) displaySection(column *widget.Column) {
	c, d := &a.ui, a.doc
	s, options := &d.view.Scene, &d.view.Overlay
	smooth, orthographic, showMap := !s.Nearest, s.Camera.Orthographic, !a.hideMap
	var row draw2d.Rect
	count := 0
	for _, check := range []struct {
		name, tip string
		value     *bool
		applies   bool
	}{
		{"Shading", "Light the volume by its gradient", &s.Shading, d.has3D()},
		{"Orthographic", "A camera without perspective (O)", &orthographic, d.has3D()},
		{"Interpolate", "Blend between voxels; off shows each as a block", &smooth, true},
		{"Scale bar", "In perspective it holds at the depth that the view turns about", &options.ScaleBar, true},
		{"Axes", "Which way the picture faces", &options.Axes, true},
		{"Box", "The outline of the volume", &options.Box, d.has3D()},
		{"Crosshair", "Where the three slices meet", &options.Crosshair, d.view.Linked},
		{"Overview map", "The whole slice, while you are zoomed in", &showMap, !d.has3D()},
		{"Colour by level", "Tint the picture by the resolution level in use", &s.ShowLevels, true},
	} {
		if !check.applies {
			continue
		}
		if count++; count%2 == 1 {
			row = column.Take(20)
		}
		c.Check("display/"+check.name, row.Column(1-count%2, 2, 4), check.name, check.value)
		c.Tip(check.tip)
	}
	if s.Nearest, a.hideMap = !smooth, !showMap; orthographic != s.Camera.Orthographic {
		d.toggleOrthographic()
	}

	names, colors := []string{"Dark", "Black", "Grey", "White"}, [][3]float64{defaults.Background, {}, {0.5, 0.5, 0.5}, {1, 1, 1}}
	shown := "Custom"
	if i := slices.Index(colors, s.Background); i >= 0 {
		shown = names[i]
	}
	if picked := c.Menu("display/background", c.Labelled(column.Row(), "Backdrop"), shown, names, nil); picked >= 0 {
		s.Background = colors[picked]
	}
	levels := []string{"Auto"}
	for i, level := range d.Info().Levels {
		levels = append(levels, fmt.Sprintf("%d   %v", i, level.Size))
	}
	if picked := c.Menu("display/level", c.Labelled(column.Row(), "Level"), levels[s.Level+1], levels, nil); picked >= 0 {
		s.Level = picked - 1
	}
	c.Tip("The resolution level. Auto gives about one voxel per pixel.")
}
