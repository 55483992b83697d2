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
	// steps says that the work is not counted in bytes.
	steps bool
	bar   *progressbar.ProgressBar
}

// update must not be called concurrently. The total may fall, as a resumed job finds work done.
func (p *progressBar) update(done, total int64) {
	if p.bar != nil {
		if p.bar.GetMax64() != total && total > 0 {
			p.bar.ChangeMax64(total)
		}
		_ = p.bar.Set64(done) // a bar that cannot be drawn is no reason to stop
		return
	}
	if total > 0 && term.IsTerminal(int(os.Stderr.Fd())) {
		p.bar = progressbar.NewOptions64(total,
			progressbar.OptionSetDescription(p.label), progressbar.OptionSetWriter(os.Stderr),
			progressbar.OptionShowBytes(!p.steps), progressbar.OptionUseIECUnits(true), progressbar.OptionShowCount(),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionFullWidth(),
			progressbar.OptionClearOnFinish())
		p.bar.StartWithoutRender()
	}
}

// close takes the bar off the screen.
func (p *progressBar) close() {
	if p.bar != nil {
		_ = p.bar.Clear()
		p.bar = nil
	}
}
