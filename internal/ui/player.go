package ui

import (
	"time"

	"voxview/internal/ui/widget"
	"voxview/internal/viewer"
)

const (
	defaultPlaybackRate = 10
	// playbackReadahead is how many time points are loaded before they are due.
	playbackReadahead = 3
)

// player steps through the time points of a series.
type player struct {
	viewer *viewer.Viewer
	view   *view
	frames *frames

	// playing is cleared only by pause, which also ends the viewer's readahead.
	playing bool
	rate    float64   // time points a second, at most
	due     time.Time // the earliest moment for the next time point
}

// step goes some time points on or back, and wraps around at the ends.
func (p *player) step(by int) {
	count := p.view.info().Timepoints
	p.view.Scene.Time = (p.view.Scene.Time + by + count) % count
}

func (p *player) toggle() {
	if p.playing {
		p.pause()
	} else {
		p.playing = p.view.info().Timepoints > 1
	}
}

func (p *player) pause() {
	if p.playing {
		p.playing = false
		p.viewer.Expect()
	}
}

// advance plays on when it is time and the data is there: a slow store slows playback, and no time point is skipped.
func (p *player) advance() {
	now := time.Now()
	if !p.playing || now.Before(p.due) || !p.frames.loaded(p.view.Scene.Time) {
		return
	}
	p.step(1)
	p.due = now.Add(time.Duration(float64(time.Second) / p.rate))
	count := p.view.info().Timepoints
	var coming []viewer.View
	for ahead := 1; ahead <= min(playbackReadahead, count-1); ahead++ {
		for _, pane := range p.view.panes() {
			pane.Scene.Time = (pane.Scene.Time + ahead) % count
			coming = append(coming, viewOf(pane))
		}
	}
	p.viewer.Expect(coming...)
}

// scheduleWake asks for the turn in which advance can go on. While data is missing, its arrival wakes the window.
func (p *player) scheduleWake(c *widget.Context) {
	switch {
	case !p.playing:
	case c.Now.Before(p.due):
		c.WakeAt(p.due)
	case p.frames.loaded(p.view.Scene.Time):
		c.WakeAt(c.Now)
	}
}
