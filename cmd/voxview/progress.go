package main

import (
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// progressBar shows bytes done and time left on standard error, if that is a terminal.
type progressBar struct {
	label string
	start int64
	bar   *progressbar.ProgressBar
}

// update must not be called concurrently. Its first call says where the work starts, so that what a resumed job did
// earlier does not count as speed.
func (p *progressBar) update(done, total int64) {
	if p.bar != nil {
		_ = p.bar.Set64(done - p.start) // a bar that cannot be drawn is no reason to stop
		return
	}
	if total > done && term.IsTerminal(int(os.Stderr.Fd())) {
		p.start = done
		p.bar = progressbar.NewOptions64(total-done,
			progressbar.OptionSetDescription(p.label), progressbar.OptionSetWriter(os.Stderr),
			progressbar.OptionShowBytes(true), progressbar.OptionUseIECUnits(true), progressbar.OptionShowCount(),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionFullWidth(),
			progressbar.OptionClearOnFinish())
		p.bar.StartWithoutRender()
	}
}

// close takes the bar off the screen.
func (p *progressBar) close() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}
