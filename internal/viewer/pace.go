package viewer

import (
	"math"
	"time"

	"voxview/internal/render"
)

const (
	// previewTime is what a pass may take while the view moves. It leaves the window time to show 25 frames a second.
	previewTime = 24 * time.Millisecond
	// Effort up to 1 is the density of pixels. From fullEffort on, previews are as good as finished pictures.
	leastEffort, firstEffort, fullEffort, mostEffort = 0.125, 0.4, 1.45, 2
	mostBias                                         = 64
)

// pace fits a moving view to the device's speed and to the cache's size.
type pace struct {
	effort float64
	// bias coarsens the levels of previews that the cache cannot hold.
	bias float64
}

func newPace() pace { return pace{firstEffort, 1} }

// quality is for the next preview. The microscope is quick enough to keep every pixel.
func (p *pace) quality(tiles bool) render.Quality {
	if tiles || p.effort >= fullEffort {
		return render.Quality{Density: 1, Coarseness: p.bias}
	}
	// Steps of a sixteenth keep the picture from shimmering as the effort drifts.
	density := min(math.Floor(p.effort*16)/16, 1)
	return render.Quality{Density: density, Coarseness: p.bias / density, Draft: true}
}

// timed adapts to how long a preview took. Its cost goes with the pixels, and somewhat with the level.
func (p *pace) timed(took time.Duration, mayRise bool) {
	change := min(max(math.Pow(float64(previewTime)/float64(took+1), 0.3), 0.6), 1.15)
	if change < 1 || mayRise {
		p.effort = min(max(p.effort*change, leastEffort), mostEffort)
	}
}

func (p *pace) crowded() { p.bias = min(p.bias*1.4, mostBias) }
func (p *pace) roomy()   { p.bias = max(p.bias/1.05, 1) }
