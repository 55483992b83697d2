package main

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"voxview/internal/scene"
	"voxview/internal/session"
)

func newBenchLiveCommand() *cobra.Command {
	var b coherenceBench
	return b.command("live", "Rewrite 1% of the chunks under an open view, and count what is read again", b.countRereads)
}

func (b *coherenceBench) countRereads(command *cobra.Command) error {
	const patience = time.Minute
	ctx, view := command.Context(), b.shown.Scene
	// A maximum at full resolution, in a window from 0, needs every chunk.
	view.Mode, view.Level, view.Channels[0] = scene.MIP, 0, scene.Channel{Visible: true, Window: [2]float64{0, 255}, Colormap: "gray"}
	draw := func(s *session.Session) ([]byte, error) {
		picture, err := s.Render(ctx, view, 256, 256)
		if err != nil {
			return nil, err
		}
		return picture.Pix, nil
	}
	old, err := draw(b.session)
	if err != nil {
		return err
	}
	all := slices.Collect(b.waves.chunks.Cells())
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
	changed, before := all[:max(len(all)/100, 1)], b.session.ChunksRead()
	for _, index := range changed {
		if err := b.waves.writeChunk(index, 255); err != nil {
			return err
		}
	}
	// The time is that of the last picture that differs from the one before it, once none has for a while.
	written, delay, last := time.Now(), time.Duration(0), old
	for time.Since(written) < patience && (delay == 0 || time.Since(written) < delay+2*time.Second) {
		time.Sleep(25 * time.Millisecond)
		picture, err := draw(b.session)
		if err != nil {
			return err
		}
		if !bytes.Equal(picture, last) {
			delay, last = time.Since(written), picture
		}
	}
	again := b.session.ChunksRead() - before
	fresh, err := b.open(ctx)
	if err != nil {
		return err
	}
	defer fresh.Close()
	want, err := draw(fresh)
	if err != nil {
		return err
	}
	share, same := float64(again)/float64(len(all)), bytes.Equal(last, want) && !bytes.Equal(old, want)
	return printReport(command, b.json, map[string]any{
		"chunks": len(all), "read_at_first": before, "changed": len(changed), "read_again": again, "share_read_again": share,
		"seconds_until_shown": delay.Seconds(), "same_as_reopened": same,
	}, fmt.Sprintf("%d of %d chunks changed, and %d (%.2f%%) were read again; shown after %.2f s; the same picture as after reopening: %v",
		len(changed), len(all), again, 100*share, delay.Seconds(), same))
}
