package main

import (
	"fmt"
	"os"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// progressBar shows bytes done and time left on standard error. If that is no terminal, long work prints a line
// from time to time instead.
type progressBar struct {
	label string
	// steps says that the work is not counted in bytes.
	steps bool
	bar   *progressbar.ProgressBar

	// While there is no bar, a heartbeat reports the share that is done.
	share         atomic.Pointer[float64]
	stopHeartbeat func()
}

// begin is for work that may take long to find its total.
func (p *progressBar) begin() { p.log(0) }

// update must not be called concurrently. The total may fall, as a resumed job finds work done.
func (p *progressBar) update(done, total int64) {
	if p.bar != nil {
		if p.bar.GetMax64() != total && total > 0 {
			p.bar.ChangeMax64(total)
		}
		_ = p.bar.Set64(done) // a bar that cannot be drawn is no reason to stop
		return
	}
	switch {
	case total <= 0:
	case !term.IsTerminal(int(os.Stderr.Fd())):
		p.log(float64(done) / float64(total))
	default:
		p.close() // the bar takes over from any heartbeat
		p.bar = progressbar.NewOptions64(total,
			progressbar.OptionSetDescription(p.label), progressbar.OptionSetWriter(os.Stderr),
			progressbar.OptionShowBytes(!p.steps), progressbar.OptionUseIECUnits(true), progressbar.OptionShowCount(),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionFullWidth(),
			progressbar.OptionClearOnFinish())
		p.bar.StartWithoutRender()
	}
}

// log sets the share that the heartbeat reports, and starts that if need be.
func (p *progressBar) log(share float64) {
	p.share.Store(&share)
	if p.stopHeartbeat == nil {
		p.stopHeartbeat = startHeartbeat(os.Stderr, func() string {
			latest := *p.share.Load()
			return fmt.Sprintf("%s: %.3g%% done", p.label, 100*latest)
		})
	}
}

// close takes the bar off the screen.
func (p *progressBar) close() {
	if p.stopHeartbeat != nil {
		p.stopHeartbeat()
		p.stopHeartbeat = nil
	}
	if p.bar != nil {
		_ = p.bar.Clear()
		p.bar = nil
	}
}
