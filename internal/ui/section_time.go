package ui

import (
	"time"

	"voxview/internal/ui/widget"
	"voxview/internal/viewer"
)

// timesAhead is how many time points playback loads before they are due.
const timesAhead = 3

type player struct {
	playing bool
	rate    float64 // time points a second, at most
	due     time.Time
	// expecting is set while the viewer has been told of time points to come.
	expecting bool
}

func (d *document) stepTime(by int) {
	s, count := &d.view.Scene, d.Info().Timepoints
	s.Time = (s.Time + by + count) % count
}

func (d *document) togglePlay() { d.player.playing = !d.player.playing && d.Info().Timepoints > 1 }

// loaded reports whether the panes show this time point with nothing missing, though perhaps as previews.
func (d *document) loaded() bool {
	for i := range d.wanted {
		if d.shown[i].Width == 0 || d.shown[i].Scene.Time != d.view.Scene.Time {
			return false
		}
	}
	status := d.Viewer.Status()
	return d.settled() || status.Loading == 0 && status.Missed == 0
}

// advance plays on when it is time and the data is there: a slow store slows the film, and skips none of it.
func (d *document) advance() {
	p, now := &d.player, time.Now()
	if !p.playing {
		if p.expecting {
			d.Viewer.Expect()
			p.expecting = false
		}
		return
	}
	if now.Before(p.due) || !d.loaded() {
		return
	}
	d.stepTime(1)
	p.due, p.expecting = now.Add(time.Duration(float64(time.Second)/p.rate)), true
	var coming []viewer.View
	for ahead := 1; ahead <= min(timesAhead, d.Info().Timepoints-1); ahead++ {
		for _, pane := range d.view.Panes(d.Info()) {
			pane.Scene.Time = (pane.Scene.Time + ahead) % d.Info().Timepoints
			coming = append(coming, viewOf(pane))
		}
	}
	d.Viewer.Expect(coming...)
}

func (a *app) timeSection(column *widget.Column) {
	c, d := &a.ui, a.doc
	row, icon := column.Row(), widget.IconPlay
	if d.player.playing {
		icon = widget.IconPause
	}
	button, _ := row.CutLeft(40)
	c.Round(button, 4, widget.Raised)
	if c.IconButton("time/play", button, icon, d.player.playing) {
		d.togglePlay()
	}
	c.Tip("Play or pause (K)")
	if at := float64(d.view.Scene.Time); a.stepper("time", c.Labelled(row, ""), "Time point ([ and ])", d.Info().Timepoints, &at) {
		d.view.Scene.Time, d.player.playing = int(at), false
	}
	c.Slider("time/rate", column.Row(), "Per second", "The most time points a second; a slow store makes it fewer, and none is skipped",
		widget.Scale{Low: 1, High: 60, Power: 2, Whole: true}, &d.player.rate)
}
