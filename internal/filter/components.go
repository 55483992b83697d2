package filter

import (
	"context"

	"voxview/internal/base/parallel"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
)

// censusMemory is how much of its components' table a result keeps in memory. Noise needs about 3 bytes a voxel in all.
const censusMemory = 16 << 20

// censusRun is a census that is being taken, or has been. Done is closed when the other fields are final.
type censusRun struct {
	done   chan struct{}
	census *census
	err    error
}

// censusOf returns the components of a channel and time point of the result. The first to ask has the input read, and
// is told of the voxels done. That goes on if ctx ends, since a preview's loads come and go.
func (r *Result) censusOf(ctx context.Context, channel, time int, progress func(voxels int)) (*census, error) {
	run, err := r.startCensus(volume.Region{Channel: channel, Time: time}, progress)
	if err != nil {
		return nil, err
	}
	select {
	case <-run.done:
		return run.census, run.err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (r *Result) startCensus(stack volume.Region, progress func(voxels int)) (*censusRun, error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if err := r.lifetime.Err(); err != nil {
		return nil, err
	}
	if run := r.censuses[stack]; run != nil {
		return run, nil
	}
	run := &censusRun{done: make(chan struct{}), census: newCensus(r.censusStore, r.options.Box)}
	r.censuses[stack] = run
	r.counting.Go(func() {
		defer close(run.done)
		run.err = r.count(run.census, stack, progress)
		if run.err != nil {
			r.mutex.Lock()
			defer r.mutex.Unlock()
			delete(r.censuses, stack) // so that it can be tried again
		}
	})
	return run, nil
}

func (r *Result) count(c *census, stack volume.Region, progress func(voxels int)) error {
	if err := r.input.CheckJob(0, r.options.Box, 1); err != nil {
		return err
	}
	err := parallel.Each(r.lifetime, r.Workers(), r.allPieces(stack), func(ctx context.Context, region volume.Region) error {
		box := r.inInput(region).Box
		err := r.compute(ctx, region, func(p *Piece) error {
			if p.lane == nil {
				return c.add(box, numbering{}, nil)
			}
			n, err := p.number()
			if err != nil {
				return err
			}
			p.lane.fragments = n.measure(p.lane.fragments, box.Min)
			return c.add(box, n, p.lane.fragments)
		})
		if err == nil && progress != nil {
			progress(box.Size().Count())
		}
		return err
	})
	if err != nil {
		return err
	}
	return c.finish(r.lifetime)
}

// readLabels numbers a piece again, and sets its part of out to the labels of its fragments.
func (r *Result) readLabels(ctx context.Context, region volume.Region, out block.Block) error {
	c, err := r.censusOf(ctx, region.Channel, region.Time, nil)
	if err != nil {
		return err
	}
	out.Fill(region.Box, make([]byte, out.Width))
	record := c.pieces[r.inInput(region).Box.Min]
	if record == nil {
		return nil
	}
	return r.compute(ctx, region, func(p *Piece) error {
		if p.lane == nil {
			return errChanged
		}
		n, err := p.number()
		if err != nil {
			return err
		}
		if n.fragments != record.fragments {
			return errChanged
		}
		labels, err := c.labelsOf(record)
		if err != nil {
			return err
		}
		numbers := n.numbers
		for offset, length := range out.Runs(region.Box) {
			row := block.Values[uint32](out.Data[offset:][:length])
			for i, number := range numbers[:len(row)] {
				if number != 0 {
					row[i] = labels[number-1]
				}
			}
			numbers = numbers[len(row):]
		}
		return nil
	})
}
