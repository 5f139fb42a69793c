"""Which occurrence of a motif is the homologous one."""
