package ui

import (
	"fmt"
	"time"

	"voxview/internal/hostcache"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/render/draw2d"
	"voxview/internal/session"
	"voxview/internal/ui/notice"
	"voxview/internal/ui/widget"
	"voxview/internal/viewer"
)

// statusInterval is how often the status line may change: faster could not be read, and would cost frames.
const statusInterval = 250 * time.Millisecond

// graphedFrames is how many frame times are kept for the statistics' graph.
const graphedFrames = 60

// statusSampler holds the status of the viewer and the caches as it was a moment ago, and reports their errors.
type statusSampler struct {
	session *session.Session
	notices *notice.Board

	// These three were all read at the time sampled.
	viewer.Status
	pyramid voxels.Progress
	host    hostcache.Stats
	sampled time.Time

	frameTimes []float64       // in milliseconds, oldest first
	reported   map[string]bool // the errors that the user has seen, by their text
}

// sample renews the status if that is due, and otherwise asks for a pass when it will be.
func (s *statusSampler) sample(c *widget.Context) {
	if due := s.sampled.Add(statusInterval); c.Now.Before(due) {
		c.WakeAt(due)
		return
	}
	lastNotice := s.Notice
	s.Status = s.session.Viewer.Status()
	s.pyramid = s.session.Reader.Progress()
	s.host = s.session.Cache.Stats()
	s.sampled = c.Now
	if s.Notice != lastNotice && s.Notice != "" {
		s.notices.Warn(s.Notice)
	}
	if s.pyramid.Building || s.Loading > 0 {
		c.WakeAt(c.Now.Add(statusInterval))
	}
	for _, err := range []error{s.Err, s.pyramid.Err} {
		if err != nil && !s.reported[err.Error()] {
			s.reported[err.Error()] = true
			s.notices.Error(fmt.Errorf("%s: %w", s.session.Info().Name, err))
		}
	}
}

func (s *statusSampler) noteFrame(took time.Duration) {
	if len(s.frameTimes) == graphedFrames {
		s.frameTimes = s.frameTimes[1:]
	}
	s.frameTimes = append(s.frameTimes, took.Seconds()*1000)
}

// activity says what is being loaded, or what is wrong with the picture, if anything.
func (s *statusSampler) activity() (text string, color draw2d.Color) {
	switch {
	case s.pyramid.Building:
		return fmt.Sprintf("rough preview; making coarse levels, %.0f%%", 100*s.pyramid.Fraction), widget.Caution
	case s.Loading > 0:
		return fmt.Sprint("loading ", s.Loading), widget.Accent
	case s.Loader.Failed > 0:
		return "the marked data could not be read; trying again", widget.Alarm
	case s.Err != nil:
		return "some data could not be read", widget.Alarm
	case s.pyramid.Provisional:
		return "coarse levels are rough", widget.Caution
	}
	return "", widget.Dim
}
