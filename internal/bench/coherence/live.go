package coherence

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"time"

	"voxview/internal/scene"
	"voxview/internal/session"
)

const (
	// A picture that has not changed for settleTime is taken to be final.
	settleTime = 2 * time.Second
	// liveTimeout ends the wait for a change that never shows, or never settles.
	liveTimeout  = time.Minute
	pollInterval = 25 * time.Millisecond
)

// LiveReport is the output of voxview bench live. It counts chunks.
type LiveReport struct {
	Changed           int     `json:"changed"`
	Chunks            int     `json:"chunks"`
	ReadAgain         int64   `json:"read_again"`
	ReadAtFirst       int64   `json:"read_at_first"`
	SameAsReopened    bool    `json:"same_as_reopened"`
	SecondsUntilShown float64 `json:"seconds_until_shown"`
	ShareReadAgain    float64 `json:"share_read_again"`
}

// Live rewrites 1% of the chunks under an open view, and counts what is read again.
func (b *Bench) Live(ctx context.Context) (LiveReport, error) {
	original, err := b.drawEveryChunk(ctx, b.session)
	if err != nil {
		return LiveReport{}, err
	}
	chunks := slices.Collect(b.waves.chunks.Cells())
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(chunks), func(i, j int) { chunks[i], chunks[j] = chunks[j], chunks[i] })
	report := LiveReport{Chunks: len(chunks), Changed: max(len(chunks)/100, 1), ReadAtFirst: b.session.ChunksRead()}
	for _, index := range chunks[:report.Changed] {
		if err := b.waves.writeChunk(index, rewrittenPeak); err != nil {
			return report, err
		}
	}
	settled, delay, err := b.awaitChange(ctx, original)
	if err != nil {
		return report, err
	}
	report.SecondsUntilShown = delay.Seconds()
	report.ReadAgain = b.session.ChunksRead() - report.ReadAtFirst
	report.ShareReadAgain = float64(report.ReadAgain) / float64(report.Chunks)

	reopened, err := b.openSession(ctx)
	if err != nil {
		return report, err
	}
	defer reopened.Close()
	want, err := b.drawEveryChunk(ctx, reopened)
	report.SameAsReopened = bytes.Equal(settled, want) && !bytes.Equal(original, want)
	return report, err
}

// drawEveryChunk draws a maximum projection at full resolution. With a window from 0, no chunk can be skipped.
func (b *Bench) drawEveryChunk(ctx context.Context, s *session.Session) ([]byte, error) {
	view := b.view.Scene.Clone()
	view.Mode, view.Level = scene.MIP, 0
	view.Channels[0] = scene.Channel{Visible: true, Window: [2]float64{0, 255}, Colormap: "gray"}
	picture, err := s.Render(ctx, view, 256, 256)
	if err != nil {
		return nil, err
	}
	return picture.Pix, nil
}

// awaitChange draws until the picture has changed and settled. It returns that picture, and when it first appeared.
func (b *Bench) awaitChange(ctx context.Context, original []byte) (settled []byte, delay time.Duration, err error) {
	began := time.Now()
	settled = original
	for time.Since(began) < liveTimeout && (delay == 0 || time.Since(began) < delay+settleTime) {
		time.Sleep(pollInterval)
		picture, err := b.drawEveryChunk(ctx, b.session)
		if err != nil {
			return nil, 0, err
		}
		if !bytes.Equal(picture, settled) {
			settled, delay = picture, time.Since(began)
		}
	}
	return settled, delay, nil
}

// Print implements bench.Report.
func (r LiveReport) Print(out io.Writer) {
	fmt.Fprintf(out, "%d of %d chunks changed, and %d (%.2f%%) were read again; shown after %.2f s; the same picture as after reopening: %v\n",
		r.Changed, r.Chunks, r.ReadAgain, 100*r.ShareReadAgain, r.SecondsUntilShown, r.SameAsReopened)
}
