package ui

import (
	"slices"

	"voxview/internal/render/draw2d"
	"voxview/internal/scene"
	"voxview/internal/ui/widget"
)

type transferSection struct {
	view  *view
	curve curveEditor
}

func (s *transferSection) describe(c *widget.Context, column *widget.Column) {
	v := s.view
	visible := v.Scene.VisibleChannels()
	if len(visible) == 0 {
		c.Paragraph(column, widget.Small, "No channel is shown.")
		return
	}
	if !slices.Contains(visible, v.channel) {
		v.channel = visible[0]
	}
	channel := &v.Scene.Channels[v.channel]
	stats := v.survey.Stats(v.channel, v.Scene.Filter)
	if len(v.Scene.Channels) > 1 {
		c.Label(column.Take(14), draw2d.Left, widget.Small, "Of "+v.channelName(v.channel))
	}
	if v.Scene.Mode == scene.Iso {
		span := histogramSpan(stats, channel.Window)
		c.Slider("transfer/iso", column.Row(), "Iso value", "The value at which the surface lies", widget.Scale{Low: span[0], High: span[1]}, &channel.Iso)
		return
	}
	if !v.survey.Knows(v.channel) {
		stats = nil
	}
	s.curve.describe(c, column.Take(104), channel, stats)
	c.Slider("transfer/opacity", column.Row(), "Opacity", "The opacity of one voxel at the top of the curve", widget.Scale{High: 1, Power: 3}, &channel.Opacity)
}
