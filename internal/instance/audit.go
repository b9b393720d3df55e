package instance

import "context"

func (s *Server) keepLogs(context.Context) {}
