package vm

import "voxview/kernels"

// Misses returns the requests of the passes since the last report, and waits for those passes. Unlike Collect it leaves
// the tick open and the lists as they are, so its cost does not grow with the cache.
func (c *Cache) Misses() ([]Request, error) {
	c.run(kernels.RankRequests, kernels.RequestSetSize, kernels.TaskParams{})
	c.run(kernels.ListRequests, kernels.RequestSetSize, kernels.TaskParams{})
	c.stream.Read(c.table, int(c.params.Table.Report), c.report)
	c.fill(c.params.Table.Report, kernels.ReportRequests, 0)
	if err := c.stream.Fence().Wait(); err != nil {
		return nil, err
	}
	return c.readReport().Requests, nil
}
