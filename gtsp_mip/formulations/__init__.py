"""One file for each formulation. Each has a function from an instance to a model."""

# name: (module, builder, nonzeros for each arc, further nonzeros for each pair of clusters)
FORMULATIONS = {
    "gsec": ("gsec", "build", 2, 0),
    "kara-2005": ("kara_2005", "build", 6, 2),
    "kara-f1": ("kara_f1", "build", 5, 6),
    "kara-f2": ("kara_f2", "build", 5, 5),
    "noon-bean": ("noon_bean", "build", 4, 0),
    "noon-bean-atsp": ("noon_bean_atsp", "build", 3, 0),
    "local-global": ("local_global", "build", 3, 6),
    "local-global-directed": ("local_global", "build_directed", 3, 6),
    "fleet": ("fleet", "build", 5, 6),
}
