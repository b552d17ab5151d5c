//! Tarjan's strongly connected components, without recursion.

const UNSEEN: u32 = u32::MAX;
const FINISHED: u32 = u32::MAX - 1;

/// Calls `visit` with each component, in order of discovery, after all the components that it leads to.
pub(crate) fn for_each_component<'a, E>(
    nodes: usize,
    successors: impl Fn(usize) -> &'a [u32],
    visit: impl FnMut(&[u32]) -> Result<(), E>,
) -> Result<(), E> {
    for_each_component_among(nodes, &Vec::from_iter(0..nodes as u32), successors, visit)
}

/// The same for the nodes of `roots` alone. It is quickest if they come in about the order of the visits.
pub(super) fn for_each_component_among<'a, E>(
    nodes: usize,
    roots: &[u32],
    successors: impl Fn(usize) -> &'a [u32],
    mut visit: impl FnMut(&[u32]) -> Result<(), E>,
) -> Result<(), E> {
    // For a node on `open`, the lowest position there that it is known to lead to.
    let mut lowest = vec![FINISHED; nodes];
    roots.iter().for_each(|&root| lowest[root as usize] = UNSEEN);
    let (mut open, mut path) = (Vec::new(), Vec::new());
    for &root in roots {
        if lowest[root as usize] != UNSEEN {
            continue;
        }
        lowest[root as usize] = FINISHED;
        if successors(root as usize).iter().fold(true, |all, &next| all & (lowest[next as usize] == FINISHED))
        {
            visit(&[root])?;
            continue;
        }
        let mut entering = Some(root as usize);
        loop {
            if let Some(node) = entering.take() {
                lowest[node] = open.len() as u32;
                path.push((node, open.len(), successors(node)));
                open.push(node as u32);
            }
            let Some((node, position, rest)) = path.last_mut() else { break };
            while let Some(&next) = rest.first() {
                if lowest[next as usize] == UNSEEN {
                    entering = Some(next as usize);
                    break;
                }
                lowest[*node] = lowest[*node].min(lowest[next as usize]);
                *rest = &rest[1..];
            }
            if entering.is_none() {
                if lowest[*node] as usize == *position {
                    open[*position..].iter().for_each(|&member| lowest[member as usize] = FINISHED);
                    visit(&open[*position..])?;
                    open.truncate(*position);
                }
                path.pop();
            }
        }
    }
    Ok(())
}
