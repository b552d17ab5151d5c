//! Tarjan's strongly connected components, without recursion.

const UNSEEN: u32 = u32::MAX;
const FINISHED: u32 = u32::MAX - 1;

/// Calls `visit` with each component, in order of discovery, after all the components that it leads to.
pub(crate) fn for_each_component<'a, E>(
    nodes: usize,
    successors: impl Fn(usize) -> &'a [u32],
    mut visit: impl FnMut(&[u32]) -> Result<(), E>,
) -> Result<(), E> {
    // For a node on `open`, the lowest position there that it is known to lead to.
    let mut lowest = vec![UNSEEN; nodes];
    let (mut open, mut path) = (Vec::new(), Vec::new());
    for root in 0..nodes {
        let mut entering = (lowest[root] == UNSEEN).then_some(root);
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
