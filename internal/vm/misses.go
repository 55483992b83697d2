package vm

// Misses returns the requests of the passes since the last report, and waits for those passes. Unlike Collect it leaves
// the tick open and the lists as they are, so its cost does not grow with the cache.
func (c *Cache) Misses() ([]Request, error) {
	c.downloadReport()
	if err := c.stream.Fence().Wait(); err != nil {
		return nil, err
	}
	return c.readReport().Requests, nil
}
