package ui

import (
	"voxview/internal/ui/widget"
)

type timeSection struct {
	view   *view
	player *player
}

func (s timeSection) describe(c *widget.Context, column *widget.Column) {
	row, icon := column.Row(), widget.IconPlay
	if s.player.playing {
		icon = widget.IconPause
	}
	button, _ := row.CutLeft(40)
	c.Round(button, 4, widget.Raised)
	if c.IconButton("time/play", button, icon, s.player.playing) {
		s.player.toggle()
	}
	c.Tip("Play or pause (K)")
	at := float64(s.view.Scene.Time)
	if stepper(c, "time", c.Labelled(row, ""), "Time point ([ and ])", s.view.info().Timepoints, &at) {
		s.view.Scene.Time = int(at)
		s.player.pause()
	}
	c.Slider("time/rate", column.Row(), "Per second", "The most time points a second; a slow store makes it fewer, and none is skipped",
		widget.Scale{Low: 1, High: 60, Power: 2, Whole: true}, &s.player.rate)
}
