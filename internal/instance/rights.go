package instance

import "context"

func (s *Server) keepLoans(context.Context) {}
